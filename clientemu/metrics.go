package clientemu

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/prefetchlab/prefetchlab/event"
)

const prefix = "prefetchlab_clients_"

// metrics are those of the clients. Like a result they leave out the warm-up,
// except in progress and lag.
type metrics struct {
	requests, prefetches                               map[event.Outcome]prometheus.Counter
	hints, received, prefetched, used, cancelled, done prometheus.Counter
	wasted, clients, connections                       prometheus.Gauge
	response, page, queueing, lag                      prometheus.Histogram
}

// newMetrics starts every series at zero, so that a rate sees its first step.
func newMetrics(r prometheus.Registerer, requests int) *metrics {
	with := promauto.With(r)
	counter := func(name, help string) prometheus.Counter {
		return with.NewCounter(prometheus.CounterOpts{Name: prefix + name, Help: help})
	}
	gauge := func(name, help string) prometheus.Gauge {
		return with.NewGauge(prometheus.GaugeOpts{Name: prefix + name, Help: help})
	}
	histogram := func(name, help string, buckets []float64) prometheus.Histogram {
		return with.NewHistogram(prometheus.HistogramOpts{Name: prefix + name, Help: help, Buckets: buckets})
	}
	byResult := func(name, help string, outcomes ...event.Outcome) map[event.Outcome]prometheus.Counter {
		vec := with.NewCounterVec(prometheus.CounterOpts{Name: prefix + name, Help: help}, []string{"result"})
		counters := map[event.Outcome]prometheus.Counter{}
		for _, o := range outcomes {
			counters[o] = vec.WithLabelValues(string(o))
		}
		return counters
	}
	times := prometheus.ExponentialBuckets(0.001, 2, 18)
	gauge("replay_requests", "User requests to replay, the warm-up's included.").Set(float64(requests))
	return &metrics{
		requests: byResult("requests_total", "User requests, by how they ended.",
			event.Fetched, event.Revalidated, event.CacheHit, event.Joined, event.PrefetchHit, event.LateHit, event.Aborted, event.Failed, event.GaveUp),
		prefetches: byResult("prefetches_total", "Prefetches, by how they ended.", event.Fetched, event.Revalidated, event.Cancelled, event.Failed),

		hints:       counter("hints_total", "Hints received."),
		received:    counter("received_bytes_total", "Bytes sent to the clients: headers, hints, bodies and cancelled parts."),
		prefetched:  counter("prefetched_bytes_total", "Sizes of the objects prefetched."),
		used:        counter("prefetch_used_bytes_total", "Sizes of the prefetched objects that a user then asked for."),
		cancelled:   counter("cancelled_bytes_total", "Bytes sent for prefetches that were stopped."),
		done:        counter("replayed_requests_total", "User requests that have ended, the warm-up's included."),
		wasted:      gauge("wasted_bytes", "Bytes of stopped prefetches, and of prefetched objects not used so far."),
		clients:     gauge("active", "Clients between their first request and their last."),
		connections: gauge("open_connections", "Connections that the clients hold."),
		response:    histogram("response_seconds", "Time from a user's asking to the last byte, in trace time.", times),
		page:        histogram("page_seconds", "Time of a page with its embedded objects, in trace time.", times),
		queueing:    histogram("link_queue_seconds", "Time that a response spent behind others on its links, in trace time.", times),
		lag: histogram("lag_seconds", "How late the testbed itself ran for a request, in wall time.",
			[]float64{0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.5, 1, 5}),
	}
}

func (m *metrics) count(e *event.Event) {
	if e.Kind == event.Request {
		m.done.Inc()
		m.lag.Observe(e.Lag.Seconds())
	}
	if e.Warmup {
		return
	}
	m.received.Add(float64(e.Bytes))
	m.hints.Add(float64(len(e.Hints)))
	took, failed := (e.End - e.Start).Seconds(), e.Outcome == event.Failed || e.Outcome == event.GaveUp
	switch e.Kind {
	case event.Request:
		m.requests[e.Outcome].Inc()
		if !failed {
			m.response.Observe(took)
		}
		if e.Outcome == event.PrefetchHit || e.Outcome == event.LateHit {
			m.used.Add(float64(e.Size))
			m.wasted.Sub(float64(e.Size))
		}
	case event.Prefetch:
		m.prefetches[e.Outcome].Inc()
		if e.Outcome == event.Cancelled {
			m.cancelled.Add(float64(e.Bytes))
			m.wasted.Add(float64(e.Bytes))
		} else if !failed {
			m.prefetched.Add(float64(e.Size))
			m.wasted.Add(float64(e.Size))
		}
	case event.Page:
		if !failed {
			m.page.Observe(took)
		}
	}
}
