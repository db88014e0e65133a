// Package httpcache is a shared HTTP cache in memory, as an http.RoundTripper.
// It is the live driver of intermediary.Cache, which decides each step. What is
// here moves the bytes: it streams a body to all who wait for it, and cuts and
// joins ranges.
package httpcache

import (
	"cmp"
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Config describes a Cache.
type Config struct {
	scenario.Cache                   // a Size of 0 forwards every request untouched
	Next           http.RoundTripper // must take out hop-by-hop fields, and must not decompress
	Clock          tracetime.Clock
	Name           string // in Cache-Status; a token
	Collapse       bool
	CDN            bool          // it acts for the origin, and obeys CDN-Cache-Control
	Lenient        bool          // as in cache.Rules
	Grace          time.Duration // how stale a copy may answer while upstream cannot be reached
	MaxObject      unit.Bytes    // larger bodies pass through; 0 picks a default

	// Standalone is for real traffic. It bounds the memory that Size does not
	// count, updates copies from HEAD, and turns on what intermediary.Config has
	// for real traffic.
	Standalone bool
}

const (
	// DefaultMaxObject is the largest body stored when standing alone.
	DefaultMaxObject unit.Bytes = 32 << 20
	// minSlack is the least that stored headers, and bodies on their way in, may each take.
	minSlack unit.Bytes = 64 << 20
)

// Cache answers requests from stored responses, and asks Next for the rest.
// Callers may change the header map of a response, but not write into its slices.
type Cache struct {
	cfg   Config
	rules cache.Rules
	slack unit.Bytes

	life context.Context // ended by Close
	end  context.CancelFunc
	busy sync.WaitGroup

	mu      sync.Mutex
	model   *intermediary.Cache[string, message, *flight]
	storing map[*flight]struct{} // those whose bodies are on their way in
	filling unit.Bytes           // set aside for those bodies
}

// New returns an empty cache.
func New(cfg Config) (*Cache, error) {
	if err := cache.CheckPolicy(cfg.Policy, false); err != nil {
		return nil, err
	}
	c := &Cache{
		cfg: cfg, slack: unit.Unlimited, storing: map[*flight]struct{}{},
		rules: cache.Rules{Epoch: cfg.Clock.Start(), Shared: true, CDN: cfg.CDN, Lenient: cfg.Lenient},
	}
	model := intermediary.Config[string, message]{Cache: cfg.Cache, Collapse: cfg.Collapse, Grace: cfg.Grace, MaxObject: cfg.MaxObject}
	if cfg.Standalone {
		model.MaxObject = min(cmp.Or(cfg.MaxObject, DefaultMaxObject), cfg.Size)
		c.slack = max(cfg.Size/2, model.MaxObject, minSlack)
		model.MaxOverhead, model.PassConditions, model.HitForMiss, model.PartAnswers = c.slack, true, true, c.partAnswers
	}
	c.model = intermediary.NewCache[string, message, *flight](model)
	c.life, c.end = context.WithCancel(context.Background())
	return c, nil
}

// Close stops the fetches that it makes or stores by itself, and waits for them.
func (c *Cache) Close() {
	c.mu.Lock()
	c.end()
	for f := range c.storing {
		f.cancel()
	}
	c.mu.Unlock()
	c.busy.Wait()
}

// Rules are those by which it reads responses.
func (c *Cache) Rules() cache.Rules { return c.rules }

// Note is what passes between a caller and the cache beside HTTP.
type Note struct {
	// Client, if set, names the client in a request that the cache makes by itself on that client's account.
	Client interface{ Introduce(http.Header) }

	// HeadFirst is for a caller that looks at the cache when it has the response's head.
	// The body then evicts nothing until the caller has begun to read it, or has left.
	HeadFirst bool

	// These are set by the caller, for a prefetch of its own.
	Prefetch bool
	Mark     intermediary.Mark[string]
	OnHead   func(upstream *http.Response) // is shown what upstream answered, if it was asked

	Outcome   event.Outcome // as far as the head of the response
	HintedBy  string        // with a PrefetchHit or a LateHit
	Storable  bool          // the cache is keeping the response, or has it
	Stale     bool          // a stale copy answered
	Validated bool          // upstream was asked about a stored copy
	Waited    bool          // the answer was held back until the whole body had come
}

type noteKey struct{}

// WithNote makes the cache fill in n for the one request that has the context.
// A nil n hides an outer Note from further requests made on its behalf.
func WithNote(ctx context.Context, n *Note) context.Context {
	return context.WithValue(ctx, noteKey{}, n)
}

// Holds reports whether a fresh response is stored under key for a request with
// this header, and whether one is being fetched. It does not count as a use.
func (c *Cache) Holds(key string, request http.Header) (fresh, coming bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.model.Holds(c.cfg.Clock.Since(), key, fields(request))
}

// Keep stores under key, if HTTP allows, a response that upstream sent inside
// another. The caller must not change body afterwards.
func (c *Cache) Keep(key string, x cache.Exchange, body []byte) {
	whole := withBody(c.newCopy(key, x), body)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.model.Keep(x.Received, key, fields(x.Request), whole)
}

// MaxObject is the size of the largest body that it stores.
func (c *Cache) MaxObject() unit.Bytes { return c.model.MaxObject() }

// Stats gives the present state.
func (c *Cache) Stats() intermediary.Stats {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.model.Stats()
}
