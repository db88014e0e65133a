package forward

import (
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
)

type requestLabels struct {
	prefetch bool
	outcome  event.Outcome
}

// Metrics are those that both roles export, each as prefetchlab_ROLE_NAME.
type Metrics struct {
	prefix                     string
	collectors                 []prometheus.Collector
	requests                   map[requestLabels]prometheus.Counter
	duration                   prometheus.Histogram
	sent, hints, stale, faults prometheus.Counter
	inHooks                    atomic.Int64 // nanoseconds
}

// newMetrics starts every series at zero, so that a rate sees its first step.
func newMetrics(role string) *Metrics {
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
	m.faults = m.Counter("predictor_faults_total", "Hooks that panicked, hung or returned rubbish.")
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

// CounterFunc adds a counter of the role's own whose value is read from elsewhere, before Register.
func (m *Metrics) CounterFunc(name, help string, value func() float64) {
	m.collectors = append(m.collectors, prometheus.NewCounterFunc(prometheus.CounterOpts{Name: m.prefix + name, Help: help}, value))
}

// Register exports the role's metrics, with those of its cache and predictor. The registry may be nil.
func (r *Role) Register(registry prometheus.Registerer) error {
	if registry == nil {
		return nil
	}
	m, cache := r.Metrics, r.Cache
	gauge := func(name, help string, value func() float64) prometheus.Collector {
		return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: m.prefix + name, Help: help}, value)
	}
	m.CounterFunc("predictor_seconds_total", "Wall time spent in the predictor's hooks.", func() float64 { return time.Duration(m.inHooks.Load()).Seconds() })
	m.CounterFunc("cache_evictions_total", "Responses evicted to make room.", func() float64 { return float64(cache.Stats().Evictions) })
	m.collectors = append(m.collectors, m.duration,
		gauge("cache_bytes", "Body bytes stored.", func() float64 { return float64(cache.Stats().Bytes) }),
		gauge("cache_objects", "Responses stored.", func() float64 { return float64(cache.Stats().Objects) }),
		gauge("predictor_objects", "Objects that the predictor knows.", r.predictorObjects),
	)
	return admin.Register(registry, func(to prometheus.Registerer) { to.MustRegister(m.collectors...) })
}

func (m *Metrics) timeHook(began time.Time) { m.inHooks.Add(int64(time.Since(began))) }

// count adds an exchange that has ended.
func (m *Metrics) count(x *Exchange, outcome event.Outcome, took time.Duration) {
	m.requests[requestLabels{x.Marks.Prefetch, outcome}].Inc()
	if !x.tunnel { // which lasts for as long as its users like
		m.duration.Observe(took.Seconds())
	}
	m.sent.Add(float64(x.Sent))
	if len(x.Hints) > 0 {
		m.hints.Add(float64(len(x.Hints)))
	}
	if x.Note.Stale {
		m.stale.Inc()
	}
}
