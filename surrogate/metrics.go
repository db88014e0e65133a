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
}

func newMetrics(role *forward.Metrics) (m metrics) {
	withheld := role.Counters("hints_withheld_total", "The predictor's hints that were not sent, by the rule that stopped them.", "reason")
	for why := hint.Allowed + 1; why < hint.Reasons; why++ {
		m.withheld[why] = withheld.WithLabelValues(why.String())
	}
	m.failedSaves = role.Counter("model_save_failures_total", "Periodic saves of the model that failed.")
	return m
}
