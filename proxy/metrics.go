package proxy

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/unit"
)

type metrics struct {
	*forward.Metrics
	prefetches map[event.Outcome]prometheus.Counter
	prefetched prometheus.Counter
}

func newMetrics() *metrics {
	m := &metrics{Metrics: forward.NewMetrics("proxy"), prefetches: map[event.Outcome]prometheus.Counter{}}
	prefetches := m.Counters("prefetches_total", "The proxy's own prefetches, by how they ended.", "result")
	for _, o := range []event.Outcome{event.Fetched, event.Revalidated, event.Cancelled, event.Failed} {
		m.prefetches[o] = prefetches.WithLabelValues(string(o))
	}
	m.prefetched = m.Counter("prefetched_bytes_total", "Body bytes received for the proxy's own prefetches.")
	return m
}

func (m *metrics) countPrefetch(outcome event.Outcome, body unit.Bytes) {
	m.prefetches[outcome].Inc()
	m.prefetched.Add(float64(body))
}

func (p *Proxy) register(r prometheus.Registerer) {
	p.metrics.Register(r, p.cache, p.hinter.Hinter)
	r.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{
		Name: "prefetchlab_proxy_wasted_bytes_total", Help: "Body bytes of the proxy's own prefetches that left its cache unused.",
	}, func() float64 { return float64(p.cache.Stats().Wasted) }))
}
