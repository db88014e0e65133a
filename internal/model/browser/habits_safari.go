package browser

import (
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// safari is from documents, and was not measured. By MDN's and caniuse's tables it
// follows neither Link prefetches nor Speculation Rules. The rest is assumed to
// be as in Chromium, but that its requests lack Chromium's client hints.
var safari = Habits{
	Reader: hint.Reader{OnPagesOnly: true, NoLink: true, Rules: hint.RulesIgnored},
	Style:  RequestStyle{Padding: strings.Repeat("p", 330)},

	FindsEarly: true,
	BindsLate:  true,
	PageCost:   60 * time.Millisecond,

	Prefetch: scenario.PrefetchIdle, // for a predictor of its own, or when clients.prefetch turns Link on

	ReportsIgnored: true,
}
