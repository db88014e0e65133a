package proxy

import (
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prometheus/client_golang/prometheus"
)

// metrics are those that only a proxy has.
type metrics struct {
	prefetches map[event.Outcome]prometheus.Counter
	prefetched prometheus.Counter
}

func newMetrics(role *forward.Role) metrics {
	m := metrics{prefetches: map[event.Outcome]prometheus.Counter{}}
	prefetches := role.Metrics.Counters("prefetches_total", "The proxy's own prefetches, by how they ended.", "result")
	for _, o := range []event.Outcome{event.Fetched, event.Revalidated, event.Cancelled, event.Failed} {
		m.prefetches[o] = prefetches.WithLabelValues(string(o))
	}
	m.prefetched = role.Metrics.Counter("prefetched_bytes_total", "Body bytes received for the proxy's own prefetches.")
	role.Metrics.CounterFunc("wasted_bytes_total", "Body bytes of the proxy's own prefetches that left its cache unused.",
		func() float64 { return float64(role.Cache.Stats().Wasted) })
	return m
}
