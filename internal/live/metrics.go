package live

import (
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
)

// Metrics is what a worker exports. Each run's series have the labels experiment
// and run, and keep their last values after it, so no scrape can miss them.
type Metrics struct {
	mu      sync.Mutex
	settled prometheus.Gatherers // the process's own, and those of past runs
	current *prometheus.Registry
}

// ExperimentName is the value of the label experiment: the time at which it began.
func ExperimentName(began time.Time) string { return began.UTC().Format(time.RFC3339) }

// NewMetrics begins with the figures of the process itself.
func NewMetrics() *Metrics { return &Metrics{settled: prometheus.Gatherers{admin.NewRegistry()}} }

// Gather makes it a prometheus.Gatherer.
func (m *Metrics) Gather() ([]*dto.MetricFamily, error) {
	m.mu.Lock()
	all := slices.Clone(m.settled)
	if m.current != nil {
		all = append(all, m.current)
	}
	m.mu.Unlock()
	return all.Gather()
}

// Begin gives the place for a run's metrics.
func (m *Metrics) Begin(experiment, run string) prometheus.Registerer {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.current = prometheus.NewRegistry()
	return prometheus.WrapRegistererWith(prometheus.Labels{"experiment": experiment, "run": run}, m.current)
}

// end freezes the run's values, so that the caches and models they were read from can be freed.
func (m *Metrics) end() {
	m.mu.Lock()
	defer m.mu.Unlock()
	last, err := m.current.Gather()
	m.settled = append(m.settled, prometheus.GathererFunc(func() ([]*dto.MetricFamily, error) { return last, err }))
	m.current = nil
}

// reset forgets the runs of an earlier experiment.
func (m *Metrics) reset() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.settled = m.settled[:1]
}
