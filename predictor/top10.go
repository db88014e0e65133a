package predictor

import (
	"cmp"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/bounded"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func init() {
	builtIn("top10", "the last interval's most popular objects, to frequent clients", func() Predictor { return new(top10) })
}

// top10 is the Top-10 approach of Markatos and Chronaki. Here a client is
// frequent by its requests in this interval and the last together, the list
// comes with each page, and an interval without requests leaves it as it was.
type top10 struct {
	site[popularity]
	top      int
	frequent int
	interval int // counts the intervals
	clients  bounded.Table[string, activity]
	list     []Hint
}

// popularity uses only the totals, so that it is saved like any other counts.
type popularity struct{ current, last arcs }

func (p *popularity) counts() []*arcs { return []*arcs{&p.current, &p.last} }

type activity struct{ interval, current, last int }

func (c *activity) advance(interval int) {
	switch interval - c.interval {
	case 0:
	case 1:
		*c = activity{interval: interval, last: c.current}
	default:
		*c = activity{interval: interval}
	}
}

func (t *top10) PrefetchInit(env Env) error {
	t.top = env.Int("top", 10, 1, 1000, "length of the list")
	t.frequent = env.Int("min_requests", 5, 0, 1_000_000_000, "requests that make a client frequent")
	env.Every(env.Duration("interval", time.Hour, "the list is made anew this often"), func(time.Time) {
		t.interval++
		for _, r := range t.All {
			r.Value.stats = popularity{last: r.Value.stats.current}
		}
		t.rank()
	})
	t.Limit, t.clients.Limit = maxObjects(env), maxClients(env)
	return nil
}

func (t *top10) rank() {
	var requests float64
	t.list = t.list[:0]
	for i, r := range t.All {
		if n := r.Value.stats.last.total; n > 0 {
			requests += n
			t.list = t.hint(t.list, i, n)
		}
	}
	slices.SortFunc(t.list, func(a, b Hint) int {
		return cmp.Or(cmp.Compare(b.Probability, a.Probability), cmp.Compare(a.URL, b.URL))
	})
	t.list = t.list[:min(len(t.list), t.top)]
	for i := range t.list {
		t.list[i].Probability /= requests
	}
}

func (t *top10) GetHints(a Access) []Hint {
	var c activity
	if _, known := t.clients.Find(a.Client); known != nil {
		c = *known
	}
	if c.advance(t.interval); c.current+c.last < t.frequent || a.Prefetch || workload.Embeddable(a.ContentType) {
		return nil
	}
	return t.list
}

func (t *top10) UpdateStats(a Access) {
	if !trains(&a) {
		return
	}
	_, p := t.see(&a)
	p.current.total++
	_, c := bounded.Intern(&t.clients, a.Client)
	c.advance(t.interval)
	c.current++
}

func (t *top10) MarshalBinary() ([]byte, error) { return t.marshal((*popularity).counts) }

func (t *top10) UnmarshalBinary(data []byte) error {
	err := t.unmarshal(data, (*popularity).counts)
	t.rank()
	return err
}
