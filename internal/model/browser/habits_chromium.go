package browser

import (
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// chromium is Chromium 156 as measured on loopback, and so Chrome, Edge and their kin.
var chromium = Habits{
	Reader: hint.Reader{OnPagesOnly: true, Rules: hint.RulesFollowed},
	Style:  RequestStyle{Padding: strings.Repeat("p", 450), PrefetchPriority: "u=4, i"},

	FindsEarly: true,
	BindsLate:  true,
	Preloads:   true,
	PageCost:   60 * time.Millisecond,

	// A click neither stops a Link prefetch nor empties their queue.
	Prefetch:      scenario.PrefetchAlways,
	LinksAtOnceH2: MaxStreams,
	LinksAhead:    2,
	OpeningTime:   20 * time.Millisecond,
	ObeysPolicy:   true,

	PagesAtOnce:      3,
	PrerendersAtOnce: 4,
	MaxPages:         50,
	MaxPrerenders:    10,
	KeptOnIntent:     2,
	HeadPatience:     time.Second,
	Activation:       15 * time.Millisecond,
	PrefetchLifetime: 5 * time.Minute,

	ReportsIgnored: true,
}
