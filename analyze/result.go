// Package analyze turns the events of an experiment's runs into its results.
// A Collector takes events as they happen and Dirs reads them from logs; the
// two give the same Result, whatever the order of the events.
package analyze

import (
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

// Version is the format of result.json.
const Version = 1

// Result is result.json. docs/results.md defines each field.
type Result struct {
	Version int     `json:"version"`
	Clock   string  `json:"clock"`
	Timing  string  `json:"timing"` // "measured" or "modelled"
	Speed   float64 `json:"speed,omitempty"`
	Title   string  `json:"title,omitempty"`

	Trusted  bool     `json:"trusted"` // there are no Problems
	Partial  bool     `json:"partial"` // a run did not end, or a log of it is missing
	Problems []string `json:"problems"`
	Warnings []string `json:"warnings"` // about the workload or the settings
	Notes    []string `json:"notes"`

	Audience *event.Audience `json:"audience,omitempty"` // the baseline's; nil unless people were picked from a log

	Advice *Advice `json:"advice,omitempty"` // nil unless it is the result of `prefetchlab advise`

	Runs  []*Run `json:"runs"` // the baseline first
	Bound *Bound `json:"bound,omitempty"`

	// Emulated is set if Runs were made by real Chromium.
	Emulated *Emulated `json:"emulated,omitempty"`
}

// Run is the figures of one run. Warm-up counts in none but WarmupRequests and
// WarmupErrors.
type Run struct {
	Name    string `json:"name"`
	Trusted bool   `json:"trusted"`
	Partial bool   `json:"partial"`
	Network string `json:"network,omitempty"` // its TLS, packet headers, loss, buffers and traces, in words

	Clients        int `json:"clients"`
	Requests       int `json:"requests"`
	Errors         int `json:"errors"`
	GiveUps        int `json:"give_ups"` // users of a crowd who were refused and left; not errors, and in no time
	WarmupRequests int `json:"warmup_requests"`
	WarmupErrors   int `json:"warmup_errors"`
	CacheHits      int `json:"cache_hits"`
	Revalidations  int `json:"revalidations"`
	Prefetching

	RulesRequests int   `json:"rules_requests,omitempty"` // the clients' fetches of Speculation Rules, which are no prefetches
	RulesBytes    int64 `json:"rules_bytes,omitempty"`

	Hints *HintAccount `json:"hints,omitempty"` // nil if there were none

	ServerRequests int   `json:"server_requests"`
	ServerBytes    int64 `json:"server_bytes"`
	OriginRequests int   `json:"origin_requests"`        // those that the surrogate's cache did not answer
	OriginBytes    int64 `json:"origin_bytes,omitempty"` // with dynamic content, what the origin sent the surrogate
	Bytes          int64 `json:"bytes"`

	ResponseMs   Stats       `json:"response_ms"`
	PageMs       Stats       `json:"page_ms"`
	LandingMs    *Stats      `json:"landing_ms,omitempty"` // these two divide PageMs; nil if the events do not tell them apart
	OnwardMs     *Stats      `json:"onward_ms,omitempty"`
	FirstPaintMs *Stats      `json:"first_paint_ms,omitempty"` // nil if the events do not tell it
	LagMs        *Stats      `json:"lag_ms,omitempty"`         // in wall time; nil on the virtual clock
	Processing   *Processing `json:"processing,omitempty"`     // nil unless times were measured
	Proxies      []Proxy     `json:"proxies"`
	Crowd        *Crowd      `json:"crowd,omitempty"`

	// VsBaseline is nil for the baseline, and when either run is partial.
	VsBaseline *Comparison `json:"vs_baseline,omitempty"`

	Classes       []Group   `json:"classes,omitempty"`
	ContentTypes  []Group   `json:"content_types,omitempty"`
	UsefulHints   []Hint    `json:"useful_hints,omitempty"`
	WastefulHints []Hint    `json:"wasteful_hints,omitempty"`
	Failures      []Failure `json:"failures,omitempty"` // the commonest causes of Errors
	Faults        []Failure `json:"faults,omitempty"`

	Header  event.Header   `json:"-"`
	Drawing *stats.Drawing `json:"-"` // for prefetchlab's own report; not a stable interface
}

// Prefetching is what the clients, or one proxy, prefetched and how it was used.
type Prefetching struct {
	Prefetches     int   `json:"prefetches"`
	Cancelled      int   `json:"cancelled"`
	PrefetchErrors int   `json:"prefetch_errors"`
	PrefetchHits   int   `json:"prefetch_hits"`
	LateHits       int   `json:"late_hits"`
	PrefetchBytes  int64 `json:"prefetch_bytes"`
	WastedBytes    int64 `json:"wasted_bytes"` // PrefetchBytes less the bodies that were used

	Precision     Ratio `json:"precision"`
	Recall        Ratio `json:"recall"`
	BytePrecision Ratio `json:"byte_precision"`
	ByteRecall    Ratio `json:"byte_recall"`
}

// Proxy is the figures of one proxy. Its requests include clients' prefetches.
type Proxy struct {
	Requests      int   `json:"requests"`
	Errors        int   `json:"errors"`
	Hits          int   `json:"hits"` // answered with no fetch of their own; prefetch and late hits too
	HitBytes      int64 `json:"hit_bytes"`
	Revalidations int   `json:"revalidations"`
	HitRatio      Ratio `json:"hit_ratio"`
	ByteHitRatio  Ratio `json:"byte_hit_ratio"`
	Prefetching
}

// Group is the figures of one class of clients, or one content type.
type Group struct {
	Name         string `json:"name"`
	Requests     int    `json:"requests"`
	Errors       int    `json:"errors"`
	MeanMs       Ratio  `json:"mean_ms"`
	Bytes        int64  `json:"bytes"`
	Prefetches   int    `json:"prefetches"`
	PrefetchHits int    `json:"prefetch_hits"`
}

// Hint is what came of clients' prefetching URL when From hinted it.
type Hint struct {
	From        string  `json:"from"`
	URL         string  `json:"url"`
	Prefetches  int     `json:"prefetches"` // cancelled ones too
	Hits        int     `json:"hits"`       // late ones too
	SavedMs     float64 `json:"saved_ms"`   // by those hits, against the baseline
	WastedBytes int64   `json:"wasted_bytes"`
}

// Failure is a cause, and how often it was recorded.
type Failure struct {
	Cause string `json:"cause"`
	Count int    `json:"count"`
}
