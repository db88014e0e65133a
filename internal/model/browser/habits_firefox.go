package browser

import (
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// firefox is Firefox 153 ESR as measured on loopback. How it loads a page's own
// objects was not measured, and is assumed to be as in Chromium.
var firefox = Habits{
	Reader: hint.Reader{OnPagesOnly: true, Rules: hint.RulesIgnored},
	Style:  RequestStyle{Padding: strings.Repeat("p", 255), PrefetchPriority: "u=6"},

	FindsEarly: true,
	BindsLate:  true,
	Preloads:   true,
	PageCost:   60 * time.Millisecond,

	Prefetch:        scenario.PrefetchAlways,
	LinksAtOnceH2:   6,
	LinksAwaitPaint: true,
	ClickCancels:    true,
	ClearHints:      true,
	ObeysPolicy:     true,

	ReportsIgnored: true,
}
