package surrogate

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// metrics are those that only a surrogate has.
type metrics struct {
	withheld    [hint.Reasons]prometheus.Counter
	failedSaves prometheus.Counter

	earlyHints, preloads prometheus.Counter
}

func newMetrics(role *forward.Metrics) (m metrics) {
	withheld := role.Counters("hints_withheld_total", "The predictor's hints that were not sent, by the rule that stopped them.", "reason")
	for why := hint.Allowed + 1; why < hint.Reasons; why++ {
		m.withheld[why] = withheld.WithLabelValues(why.String())
	}
	m.failedSaves = role.Counter("model_save_failures_total", "Periodic saves of the model that failed.")
	m.earlyHints = role.Counter("early_hints_total", "Responses with status 103 that the surrogate sent of its own.")
	m.preloads = role.Counter("preloads_total", "Preloads in those responses.")
	return m
}
