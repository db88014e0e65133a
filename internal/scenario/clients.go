package scenario

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Clients is the emulated browsers.
type Clients struct {
	Browser `yaml:",inline"`
	Classes []Class `yaml:"classes,omitempty"`

	Real       bool        `yaml:"real,omitempty"` // play a sample of visits in real Chromium
	RealSample *RealSample `yaml:"real_sample,omitempty"`
}

// Class is a share of the clients. Keys that it leaves out are those of Clients.
type Class struct {
	Name    string  `yaml:"name"`
	Share   float64 `yaml:"share"`           // weight against the other classes
	Agent   Agent   `yaml:"agent,omitempty"` // it also takes every client whose logged User-Agent is this
	Browser `yaml:",inline"`
}

// Browser is the settings of one client.
type Browser struct {
	Kind           BrowserKind `yaml:"browser"`
	Link           link.Spec   `yaml:"link"`
	Dialing        `yaml:",inline"`
	MaxConnections int           `yaml:"max_connections"` // over all hosts; 0 has no limit
	Timeout        time.Duration `yaml:"timeout"`         // live: a fetch fails after this long without a byte, in wall time

	PageCost *time.Duration `yaml:"page_cost,omitempty"` // the browser's own time for a page; nil: its habit

	Cache       unit.Bytes    `yaml:"cache"`
	CachePolicy string        `yaml:"cache_policy"`
	CacheMaxAge time.Duration `yaml:"cache_max_age,omitempty"` // caps every lifetime; 0 leaves them

	Prefetch            PrefetchMode `yaml:"prefetch,omitempty"`      // empty: the browser's habit
	StopPrefetch        *bool        `yaml:"stop_prefetch,omitempty"` // nil: only when Prefetch is idle
	PrefetchConnections int          `yaml:"prefetch_connections"`    // prefetches at once; 0: as many as Connections
	PrefetchedHints     HintMoment   `yaml:"prefetched_hints"`
	ClearHintsKey       *bool        `yaml:"clear_hints,omitempty"` // nil: as ClearHints and the browser's habit say
	ClearHints          bool         `yaml:"-"`                     // for Go programs: false keeps the list in any browser
	MaxHints            int          `yaml:"max_hints"`             // length of the hint list
	ReportHits          bool         `yaml:"report_hits"`
	Predictor           Predictor    `yaml:"predictor,omitempty"`

	Pointing `yaml:",inline"`
}

// BrowserKind names a browser's table of habits, which is in package browser.
type BrowserKind string

// The kinds of browser.
const (
	Classic  BrowserKind = "classic"
	Chromium BrowserKind = "chromium"
	Firefox  BrowserKind = "firefox"
	Safari   BrowserKind = "safari"
)

// BrowserKinds lists them.
func BrowserKinds() []BrowserKind { return []BrowserKind{Classic, Chromium, Firefox, Safari} }

// PrefetchMode is when a client acts on hints.
type PrefetchMode string

// The modes.
const (
	PrefetchNone   PrefetchMode = "none"
	PrefetchAlways PrefetchMode = "always" // whenever a connection is free
	PrefetchIdle   PrefetchMode = "idle"   // while the user waits for nothing
)

// HintMoment is when a client takes the hints that came with a prefetched object.
type HintMoment string

// The moments.
const (
	OnReceipt HintMoment = "receipt"
	OnUse     HintMoment = "use"
)
