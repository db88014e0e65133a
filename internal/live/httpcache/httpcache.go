// Package httpcache is a shared HTTP cache in memory, as an http.RoundTripper.
// What it may do is decided by package cache, and in what order by package relay.
package httpcache

import (
	"cmp"
	"context"
	"hash/maphash"
	"net/http"
	"strings"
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
	Next           http.RoundTripper // must not decompress
	Clock          tracetime.Clock
	Name           string // in Cache-Status; a token
	Collapse       bool
	CDN            bool          // it acts for the origin, and obeys CDN-Cache-Control
	Grace          time.Duration // how stale a copy may answer while upstream cannot be reached
	MaxObject      unit.Bytes    // larger bodies pass through; 0 picks a default

	// Standalone is for real traffic. It bounds the memory that Size does not
	// count, stores ranges, updates from HEAD, and forwards a client's conditions
	// when nothing is stored. An experiment keeps to the steps in package relay,
	// as the virtual clock does.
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
	cfg       Config
	rules     cache.Rules
	slack     unit.Bytes
	hitStatus []string
	seed      maphash.Seed
	life      context.Context // ended by Close
	end       context.CancelFunc
	busy      sync.WaitGroup

	mu      sync.Mutex
	index   index
	flights map[string][]*flight
	filling unit.Bytes // set aside for bodies on their way in
	// unshared holds the hashes of URLs whose last response could not be
	// shared. Standing alone, requests for them do not wait for one another.
	unshared [1 << 12]uint64
}

// New returns an empty cache.
func New(cfg Config) (*Cache, error) {
	if err := cache.CheckPolicy(cfg.Policy, false); err != nil {
		return nil, err
	}
	slack := unit.Unlimited
	if cfg.Standalone {
		cfg.MaxObject = min(cmp.Or(cfg.MaxObject, DefaultMaxObject), cfg.Size)
		slack = max(cfg.Size/2, cfg.MaxObject, minSlack)
	} else if cfg.MaxObject == 0 {
		cfg.MaxObject = max(cfg.Size, minSlack) // misses collapse even for an object that will not fit
	}
	c := &Cache{
		cfg: cfg, slack: slack, seed: maphash.MakeSeed(), flights: map[string][]*flight{},
		rules:     cache.Rules{Epoch: cfg.Clock.Start(), Shared: true, CDN: cfg.CDN, MaxAge: cfg.MaxAge},
		hitStatus: []string{cfg.Name + "; hit"},
	}
	c.index.init(cfg.Cache, slack)
	c.life, c.end = context.WithCancel(context.Background())
	return c, nil
}

// Close stops the fetches under way and waits for them.
func (c *Cache) Close() {
	c.mu.Lock()
	c.end()
	for _, flights := range c.flights {
		for _, f := range flights {
			f.cancel()
		}
	}
	c.mu.Unlock()
	c.busy.Wait()
}

// Note is what passes between a caller and the cache beside HTTP.
type Note struct {
	// These are set by the caller, for a prefetch of its own.
	Prefetch bool
	Mark     intermediary.Mark[string]
	OnHead   func(upstream *http.Response) // is shown what upstream answered, if it was asked

	Outcome  event.Outcome // as far as the head of the response
	HintedBy string        // with a PrefetchHit or a LateHit
	Storable bool          // the cache is keeping the response, or has it
	Stale    bool          // a stale copy answered
	Waited   bool          // the answer was held back until the whole body had come
}

type noteKey struct{}

// WithNote makes the cache fill in n for the one request that has the context.
// A nil n hides an outer Note from further requests made on its behalf.
func WithNote(ctx context.Context, n *Note) context.Context {
	return context.WithValue(ctx, noteKey{}, n)
}

// Key is the name under which the cache holds what req asks for.
func Key(req *http.Request) string {
	host := req.Host
	if host == "" {
		host = req.URL.Host
	}
	return key(req.URL.Scheme, host, req.URL.RequestURI())
}

func key(scheme, host, target string) string {
	defaultPort := ":80"
	if scheme == "https" {
		defaultPort = ":443"
	}
	return scheme + "://" + strings.ToLower(strings.TrimSuffix(host, defaultPort)) + target
}

// Holds reports whether a fresh response is stored under key for a request with
// this header, and whether one is being fetched. It does not count as a use.
func (c *Cache) Holds(key string, request http.Header) (fresh, coming bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.index.find(key, request)
	return e != nil && !e.partial() && e.terms.Freshness.Fresh(c.cfg.Clock.Since()), len(c.flights[key]) > 0
}

// MaxObject is the size of the largest body that it stores.
func (c *Cache) MaxObject() unit.Bytes { return c.cfg.MaxObject }

// Stats is the state of a cache.
type Stats struct {
	Objects   int
	Bytes     unit.Bytes // of bodies
	Evictions int64
	Wasted    unit.Bytes // of the caller's prefetches that left the cache unused
}

// Stats gives the present state.
func (c *Cache) Stats() Stats {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.index.store
	return Stats{s.Len(), s.Used(), s.Evictions(), c.index.wasted}
}
