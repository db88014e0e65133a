package scenario

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	defaultPolicy   = "lru"
	defaultMaxHints = 16
)

// Default is the scenario that a file with no keys describes, which is of version 1.
func Default() *Scenario {
	return &Scenario{
		Version: 1, Seed: 1, Clock: Live, Speed: 1, Bound: true,
		Workload:  Workload{Pacing: TracePacing},
		TCP:       link.DefaultTCP(),
		Handshake: link.DefaultHandshake(),
		Surrogate: Surrogate{Hints: ByLink, Intent: NoIntent, MaxHints: defaultMaxHints, Cache: Cache{Policy: defaultPolicy}},
		Clients:   Clients{Browser: defaultBrowser()},
	}
}

// DefaultProxy is the proxy that an entry with no keys describes.
func DefaultProxy() Proxy {
	return Proxy{
		Cache: Cache{Policy: defaultPolicy}, Collapse: true,
		Dialing: Dialing{Protocol: HTTP11, DNS: defaultDNS()},
		Hints:   MergeHints, MaxHints: defaultMaxHints,
	}
}

// SetDefaults makes p the proxy that an entry with no keys describes.
func (p *Proxy) SetDefaults() { *p = DefaultProxy() }

// newClass is the class that an entry with no keys describes.
func (c *Clients) newClass() Class { return Class{Share: 1, Browser: c.Browser} }

func defaultBrowser() Browser {
	return Browser{
		Kind:    Classic,
		Dialing: Dialing{Protocol: HTTP11, Connections: 6, IdleTimeout: time.Minute, DNS: defaultDNS()},
		Timeout: 30 * time.Second,
		Cache:   unit.Unlimited, CachePolicy: defaultPolicy,
		PrefetchedHints: OnUse, ClearHints: true, MaxHints: 64,
	}
}

func defaultDNS() DNS { return DNS{Entries: 1000, TTL: time.Minute} }
