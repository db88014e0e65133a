package forward

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
)

type requestLabels struct {
	prefetch bool
	outcome  event.Outcome
}

// Metrics are those that both roles export, each as prefetchlab_ROLE_NAME.
type Metrics struct {
	Faults prometheus.Counter

	prefix             string
	collectors         []prometheus.Collector
	requests           map[requestLabels]prometheus.Counter
	duration           prometheus.Histogram
	sent, hints, stale prometheus.Counter
}

// NewMetrics starts every series at zero, so that a rate sees its first step.
func NewMetrics(role string) *Metrics {
	m := &Metrics{prefix: "prefetchlab_" + role + "_", requests: map[requestLabels]prometheus.Counter{}}
	requests := m.Counters("requests_total", "Requests received, by kind and by how they ended.", "kind", "result")
	for _, o := range []event.Outcome{
		event.Fetched, event.Revalidated, event.CacheHit, event.Joined, event.PrefetchHit, event.LateHit, event.Aborted, event.Failed,
	} {
		m.requests[requestLabels{false, o}] = requests.WithLabelValues("user", string(o))
		m.requests[requestLabels{true, o}] = requests.WithLabelValues("prefetch", string(o))
	}
	m.sent = m.Counter("sent_bytes_total", "Body bytes sent to clients.")
	m.hints = m.Counter("hints_total", "Hints sent to clients.")
	m.stale = m.Counter("stale_responses_total", "Requests answered by a stale copy.")
	m.Faults = m.Counter("predictor_faults_total", "Hooks that panicked, hung or returned rubbish.")
	m.duration = prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: m.prefix + "response_seconds", Help: "Time from a request's arrival to its last byte, in trace time.",
		Buckets: prometheus.ExponentialBuckets(0.001, 2, 16),
	})
	return m
}

// Counters adds a family of the role's own, before Register.
func (m *Metrics) Counters(name, help string, labels ...string) *prometheus.CounterVec {
	v := prometheus.NewCounterVec(prometheus.CounterOpts{Name: m.prefix + name, Help: help}, labels)
	m.collectors = append(m.collectors, v)
	return v
}

// Counter adds a counter of the role's own, before Register.
func (m *Metrics) Counter(name, help string) prometheus.Counter {
	return m.Counters(name, help).WithLabelValues()
}

// Register exports the metrics, with those of the role's cache and predictor.
func (m *Metrics) Register(r prometheus.Registerer, cache *httpcache.Cache, hinter *Hinter) {
	gauge := func(name, help string, value func() float64) prometheus.Collector {
		return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: m.prefix + name, Help: help}, value)
	}
	r.MustRegister(m.collectors...)
	r.MustRegister(m.duration,
		gauge("cache_bytes", "Body bytes stored.", func() float64 { return float64(cache.Stats().Bytes) }),
		gauge("cache_objects", "Responses stored.", func() float64 { return float64(cache.Stats().Objects) }),
		gauge("predictor_objects", "Objects that the predictor knows.", func() float64 { return float64(hinter.Host.Len()) }),
		prometheus.NewCounterFunc(
			prometheus.CounterOpts{Name: m.prefix + "predictor_seconds_total", Help: "Wall time spent in the predictor's hooks."},
			func() float64 { return time.Duration(hinter.spent.Load()).Seconds() }),
		prometheus.NewCounterFunc(
			prometheus.CounterOpts{Name: m.prefix + "cache_evictions_total", Help: "Responses evicted to make room."},
			func() float64 { return float64(cache.Stats().Evictions) }),
	)
}

// Count adds an exchange that has ended.
func (m *Metrics) Count(x *Exchange, outcome event.Outcome, took time.Duration) {
	m.requests[requestLabels{x.Marks.Prefetch, outcome}].Inc()
	m.duration.Observe(took.Seconds())
	m.sent.Add(float64(x.Sent))
	if len(x.Hints) > 0 {
		m.hints.Add(float64(len(x.Hints)))
	}
	if x.Note.Stale {
		m.stale.Inc()
	}
}
