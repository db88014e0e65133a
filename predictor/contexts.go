package predictor

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/bounded"
)

// maxOrder is the longest context that a scenario may ask for.
const maxOrder = 16

// contexts counts which request came next after each run of up to order
// requests by one client. It is the model of both markov and ppm.
type contexts struct {
	site[struct{}]
	order   int
	trie    bounded.Table[context, arcs]
	clients bounded.Table[string, trail]
	matched []*arcs // scratch
}

// context is a run of requests: the oldest, and the context of all the others.
type context struct{ oldest, rest id }

type trail struct {
	objects  []id // the last requests, oldest first
	contexts []id // those that end with the last request
}

func (c *contexts) init(env Env, order int) {
	c.order = env.Int("order", order, 1, maxOrder, "longest context, in requests")
	c.Limit, c.clients.Limit = maxObjects(env), maxClients(env)
	c.trie.Limit = env.Int("max_contexts", 500_000, maxOrder, 100_000_000, "contexts remembered")
	ageing(env, func() {
		for _, r := range c.trie.All {
			r.Value.halve()
		}
	})
}

// match gives the known contexts that end with a, by length from 1.
func (c *contexts) match(a *Access) []*arcs {
	c.matched = c.matched[:0]
	var earlier []id
	if _, t := c.clients.Find(a.Client); t != nil {
		earlier = t.objects
	}
	var key context
	key.oldest, _ = c.Find(a.URL)
	for {
		found, next := c.trie.Find(key)
		if next == nil {
			return c.matched
		}
		c.matched = append(c.matched, next)
		if len(c.matched) == c.order || len(c.matched) > len(earlier) {
			return c.matched
		}
		key = context{earlier[len(earlier)-len(c.matched)], found}
	}
}

func (c *contexts) UpdateStats(a Access) {
	if !trains(&a) {
		return
	}
	current, _ := c.see(&a)
	_, t := bounded.Intern(&c.clients, a.Client)
	for _, i := range t.contexts {
		if r := c.trie.At(i); r != nil {
			r.Value.count(current)
		}
	}
	t.objects, t.contexts = push(t.objects, current, c.order), t.contexts[:0]
	var rest id
	for _, object := range slices.Backward(t.objects) {
		var next *arcs
		rest, next = c.trie.Ensure(context{object, rest})
		next.total++
		t.contexts = append(t.contexts, rest)
	}
}

type savedContexts struct {
	Objects  []savedObject  `json:"objects"`
	Contexts []savedContext `json:"contexts"`
}

type savedContext struct {
	Run []uint32 `json:"run"` // oldest first
	savedArcs
}

func noArcs(*struct{}) []*arcs { return nil }

func (c *contexts) MarshalBinary() ([]byte, error) {
	saved := savedContexts{Objects: c.save(noArcs)}
	for _, r := range c.trie.All {
		var run []uint32
		for link := r; link != nil && c.At(link.Key.oldest) != nil; link = c.trie.At(link.Key.rest) {
			run = append(run, link.Key.oldest.Slot)
			if link.Key.rest == (id{}) { // no part of it has been evicted
				saved.Contexts = append(saved.Contexts, savedContext{run, c.saveArcs(&r.Value)})
			}
		}
	}
	return json.Marshal(saved)
}

func (c *contexts) UnmarshalBinary(data []byte) error {
	var saved savedContexts
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	ids, err := c.load(saved.Objects, noArcs)
	if err != nil {
		return err
	}
	for _, s := range saved.Contexts {
		if len(s.Run) == 0 || int(slices.Max(s.Run)) >= len(ids) {
			return errors.New("a context names no known object")
		}
		var rest id
		var next *arcs
		for _, object := range slices.Backward(s.Run) {
			rest, next = c.trie.Ensure(context{ids[object], rest})
		}
		if *next, err = s.restore(ids); err != nil {
			return err
		}
	}
	return nil
}
