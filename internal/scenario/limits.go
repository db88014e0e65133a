package scenario

import (
	"net/url"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Limits, all stated in docs/scenario.md.
const (
	maxProxies     = 16
	maxClasses     = 100
	maxConnections = 1_000_000
	maxHintsSent   = 256
	maxHintList    = 100_000
	maxHeaderBytes = unit.Bytes(1 << 20)
)

func (s *Scenario) check(c checker) {
	oneOf(c, "clock", s.Clock, Live, Virtual)
	within(c, "speed", s.Speed, 0.001, 1_000_000)
	if len(s.Proxies) > maxProxies {
		c.fail("proxies", "a chain of %d is past the limit of %d", len(s.Proxies), maxProxies)
	}
	s.checkAssembly(c)
	s.checkNetwork(c)
	if s.Surrogate.EarlyHints && s.Origin.Link.Queue == link.FIFO {
		c.fail("surrogate.early_hints", "a link whose queue is fifo sends only whole responses, so a 103 could not go ahead; set origin.link.queue to fair")
	}
	s.checkReal(c)
	if s.Clock == Virtual && s.Origin.URL != "" {
		c.fail("origin.url", "a real server needs clock: live; for the virtual clock, copy the site with prefetchlab mirror")
	}
}

// check leaves a workload with no source to Plan.CheckFiles.
func (w *Workload) check(c checker) {
	oneOf(c, "pacing", w.Pacing, TracePacing, PagePacing)
	if key, err := w.Check(); err != nil && key != "" && key != "pacing" {
		c.fail(key, "%w", err)
	}
}

func (h *HTTP) check(c checker) {
	if h.RequestBytes != nil {
		within(c, "request_bytes", *h.RequestBytes, 0, maxHeaderBytes)
	}
	if h.HeaderBytes != nil {
		within(c, "header_bytes", *h.HeaderBytes, 0, maxHeaderBytes)
	}
}

func (o *Origin) check(c checker) {
	if o.URL == "" {
		return
	}
	if u, err := url.Parse(o.URL); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		c.fail("url", "%q is not an http:// or https:// URL", shorten(o.URL))
	} else if u.User != nil {
		c.fail("url", "must not hold a user or password, which would be copied into the results")
	}
}

func (s *Surrogate) check(c checker) {
	oneOf(c, "hints", s.Hints, ByLink, ByRules, ByPrerender)
	oneOf(c, "intent", s.Intent, NoIntent, Conservative, Moderate)
	if s.IntentAction != "" {
		oneOf(c, "intent_action", s.IntentAction, IntentPrefetch, IntentPrerender)
	}
	within(c, "max_hints", s.MaxHints, 1, maxHintsSent)
}

func (p *Predictor) check(c checker) {
	if p.Name == "" && p.Params != nil {
		c.fail("", "has parameters but no name; add one, such as name: dg")
	}
}

func (s *Cache) check(c checker) { checkPolicy(c, "policy", s.Policy) }

func checkPolicy(c checker, key, policy string) {
	oneOf(c, key, policy, cache.Policies()...)
	if cache.Offline(policy) && c.run.Scenario.Clock != Virtual {
		c.fail(key, "%s must know the requests to come, so it needs clock: virtual", policy)
	}
}

func (p *Proxy) check(c checker) {
	oneOf(c, "protocol", p.Protocol, HTTP10, HTTP11)
	oneOf(c, "hints", p.Hints, PassHints, DropHints, MergeHints, OwnHints)
	within(c, "connections", p.Connections, 0, maxConnections)
	within(c, "max_hints", p.MaxHints, 1, maxHintsSent)
	if p.External != "" && c.run.Scenario.Clock != Live {
		c.fail("external", "another program can be a proxy only with clock: live")
	}
	if p.External != "" && (p.Cache.Size > 0 || p.Prefetch || p.HintOnlyCached) {
		c.fail("external", "that program has the cache, so leave out cache, prefetch and hint_only_cached")
	} else if p.Prefetch && p.Cache.Size == 0 {
		c.fail("prefetch", "the proxy has nowhere to keep what it prefetches; give it a cache size")
	}
}

func (b *Browser) check(c checker) {
	oneOf(c, "protocol", b.Protocol, HTTP10, HTTP11, Pipelined, H2)
	b.checkPointing(c)
	oneOf(c, "browser", b.Kind, BrowserKinds()...)
	if b.Prefetch != "" {
		oneOf(c, "prefetch", b.Prefetch, PrefetchNone, PrefetchAlways, PrefetchIdle)
	}
	oneOf(c, "prefetched_hints", b.PrefetchedHints, OnReceipt, OnUse)
	checkPolicy(c, "cache_policy", b.CachePolicy)
	within(c, "connections", b.Connections, 0, maxConnections)
	within(c, "max_connections", b.MaxConnections, 0, maxConnections)
	within(c, "prefetch_connections", b.PrefetchConnections, 0, maxConnections)
	within(c, "max_hints", b.MaxHints, 1, maxHintList)
	within(c, "timeout", b.Timeout, time.Millisecond, day)
	if b.Link.Queue == link.FIFO {
		c.fail("link.queue", "fifo is for the origin's link or a proxy's, not a client's")
	}
}

func (s *Clients) check(c checker) {
	s.Browser.check(c)
	if len(s.Classes) > maxClasses {
		c.fail("classes", "%d are past the limit of %d", len(s.Classes), maxClasses)
		return
	}
	var total float64
	named := map[string]bool{}
	for _, class := range s.Classes {
		if named[class.Name] && class.Name != "" {
			c.fail("classes", "two classes are named %q", shorten(class.Name))
		}
		named[class.Name] = true
		total += class.Share
	}
	if len(s.Classes) > 0 && total == 0 {
		c.fail("classes", "at least one class needs a share above 0")
	}
}

func (s *Class) check(c checker) {
	s.Browser.check(c)
	within(c, "share", s.Share, 0, 1e9)
	if s.Agent != "" {
		oneOf(c, "agent", s.Agent, Agents()...)
	}
	if s.Name == "" || len(s.Name) > 64 {
		c.fail("name", "a class needs a name, of at most 64 bytes")
	}
}
