package rum

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
	"github.com/prefetchlab/prefetchlab/unit"
)

const metricPrefix = "prefetchlab_surrogate_holdout_"

type metrics struct {
	requests, sent, views, crossed, reports, failedSaves *prometheus.CounterVec
	pageTime                                             *prometheus.HistogramVec
}

// newMetrics starts every series at zero, so that a rate sees its first step.
func newMetrics() *metrics {
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Name: metricPrefix + name, Help: help}, labels)
	}
	m := &metrics{
		requests:    counters("requests_total", "Requests, with prefetches.", "group"),
		sent:        counters("sent_bytes_total", "Bytes of heads and bodies sent, with prefetches whether used or not.", "group"),
		views:       counters("views_total", "Timed page views, by where the page came from.", "group", "source"),
		crossed:     counters("crossed_views_total", "Timed views of a page that had been sent to the other group.", "group"),
		reports:     counters("reports_total", "Reports of page views, by their kind or by why they were refused.", "result"),
		failedSaves: counters("save_failures_total", "Saves of the measurement that failed."),
		pageTime: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: metricPrefix + "page_seconds", Help: "Visitors' waits for a page to load, as their browsers report them.",
			Buckets: []float64{0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10, 20, holdout.MaxPageTime.Seconds()},
		}, []string{"group"}),
	}
	for g := range holdout.Groups {
		m.requests.WithLabelValues(g.String())
		m.sent.WithLabelValues(g.String())
		m.crossed.WithLabelValues(g.String())
		m.pageTime.WithLabelValues(g.String())
		for _, source := range holdout.Sources {
			m.views.WithLabelValues(g.String(), string(source))
		}
	}
	for _, kind := range holdout.Kinds {
		m.reports.WithLabelValues(string(kind))
	}
	for _, why := range refusals {
		m.reports.WithLabelValues(why.name)
	}
	m.failedSaves.WithLabelValues()
	return m
}

func (m *metrics) register(registry prometheus.Registerer) error {
	if registry == nil {
		return nil
	}
	return admin.Register(registry, func(to prometheus.Registerer) {
		to.MustRegister(m.requests, m.sent, m.views, m.crossed, m.reports, m.failedSaves, m.pageTime)
	})
}

func (m *metrics) countResponse(g holdout.Group, sent unit.Bytes) {
	m.requests.WithLabelValues(g.String()).Inc()
	m.sent.WithLabelValues(g.String()).Add(float64(sent))
}

func (m *metrics) countView(g holdout.Group, view holdout.View) {
	if m.reports.WithLabelValues(string(view.Kind)).Inc(); !view.Timed() {
		return
	}
	m.views.WithLabelValues(g.String(), string(view.Source)).Inc()
	m.pageTime.WithLabelValues(g.String()).Observe(view.PageTime.Seconds())
	if view.Crossed(g) {
		m.crossed.WithLabelValues(g.String()).Inc()
	}
}
