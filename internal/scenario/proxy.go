package scenario

import (
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Proxy is one middle proxy.
type Proxy struct {
	Link     link.Spec `yaml:"link"`
	Delay    Delay     `yaml:"delay"` // per request
	Cache    Cache     `yaml:"cache"`
	Buffer   bool      `yaml:"buffer"`        // receive a whole response before sending any of it
	Collapse bool      `yaml:"collapse"`      // concurrent misses wait for the first
	ESI      bool      `yaml:"esi,omitempty"` // assemble pages from templates and fragments
	// Transparent hides the proxy from those before it, who then look up and
	// connect to each host as if it were not there.
	Transparent bool `yaml:"transparent,omitempty"`
	Dialing     `yaml:",inline"`

	// External is a program, such as a script that starts Squid, which does the
	// caching in this proxy's place. Live only.
	External string `yaml:"external,omitempty" path:"true"`

	Predictor      Predictor `yaml:"predictor,omitempty"`
	Prefetch       bool      `yaml:"prefetch"`                  // fetch hinted objects, upstream's and its own, into its cache
	PrefetchBudget unit.Rate `yaml:"prefetch_budget,omitempty"` // long-run limit on those fetches
	Hints          HintRule  `yaml:"hints"`
	HintOnlyCached bool      `yaml:"hint_only_cached,omitempty"`
	MaxHints       int       `yaml:"max_hints"` // per response
}

// HintRule is which hints a proxy sends to its clients.
type HintRule string

// The rules.
const (
	PassHints  HintRule = "pass"  // upstream's
	DropHints  HintRule = "drop"  // none
	MergeHints HintRule = "merge" // its own predictor's, then upstream's
	OwnHints   HintRule = "own"   // its own predictor's
)

// HasCachingProxy reports whether a proxy may answer the clients in the surrogate's place.
func (s *Scenario) HasCachingProxy() bool {
	for _, p := range s.Proxies {
		if p.Cache.Size != 0 || p.External != "" {
			return true
		}
	}
	return false
}
