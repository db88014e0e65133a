//go:build bench

package bench

import (
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost/registry"
	"github.com/prefetchlab/prefetchlab/predictor"
)

const knownObjects = 100_000

// stopwatch times a predictor's hooks, once it knows enough objects.
type stopwatch struct {
	predictor.Predictor
	hints, updates []time.Duration
}

func (s *stopwatch) known() int { return s.Predictor.(interface{ Len() int }).Len() }

func (s *stopwatch) GetHints(a predictor.Access) []predictor.Hint {
	start := time.Now()
	hints := s.Predictor.GetHints(a)
	if took := time.Since(start); s.known() >= knownObjects {
		s.hints = append(s.hints, took)
	}
	return hints
}

func (s *stopwatch) UpdateStats(a predictor.Access) {
	start := time.Now()
	s.Predictor.UpdateStats(a)
	if took := time.Since(start); s.known() >= knownObjects {
		s.updates = append(s.updates, took)
	}
}

func liveHeap() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// The hooks are timed inside a simulation, so they see prefetches too and
// share the processor's caches with other work.
func TestGetHintsTakesUnder20MicrosecondsAtP99(t *testing.T) {
	catalogue := contest{model: &siteModel{
		sections: 150, items: 2000, perList: 24, visits: 8000, span: 24 * time.Hour, visitPages: 8, thinkSeconds: 10,
		pageKB: 8, imageKB: 3, thumbKB: 1, bundles: 2, icons: 8, images: 7,
		deepEntry: 0.7, returning: 0.2, robots: 0.05, onward: 0.1, related: 0.3,
	}}.load(t)
	for _, name := range []string{"dg", "budget"} {
		entry, _ := registry.Find(name)
		s := &stopwatch{Predictor: entry.Build().(predictor.Predictor)}
		registry.Add(registry.Entry{Name: "timed-" + name, BuiltIn: true, Build: func() any { return s }})
		catalogue.run(t, "name=timed-"+name)
		if len(s.hints) < 50_000 {
			t.Fatalf("%s: only %d calls were timed, with %d objects known", name, len(s.hints), s.known())
		}
		known, with := s.known(), liveHeap()
		s.Predictor = nil
		t.Logf("%s, %d objects in %d MB: GetHints p50 %v, p99 %v (target 20µs); UpdateStats p50 %v, p99 %v; %d calls",
			name, known, (with-liveHeap())/1e6, percentile(s.hints, 50), percentile(s.hints, 99), percentile(s.updates, 50), percentile(s.updates, 99), len(s.hints))
		if percentile(s.hints, 99) >= 20*time.Microsecond {
			t.Errorf("%s misses the target", name)
		}
	}
}

func percentile(times []time.Duration, p int) time.Duration {
	slices.Sort(times)
	return times[(len(times)-1)*p/100]
}
