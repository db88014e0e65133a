package live

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// sleeper takes its time in either hook, and hints nothing.
type sleeper struct{ hints, update time.Duration }

func init() { predictor.Register("sleeper", func() predictor.Predictor { return new(sleeper) }) }

func (s *sleeper) PrefetchInit(env predictor.Env) error {
	s.hints, s.update = env.Duration("hints", 0, ""), env.Duration("update", 0, "")
	return nil
}

func (s *sleeper) GetHints(predictor.Access) []predictor.Hint {
	time.Sleep(s.hints)
	return nil
}

func (s *sleeper) UpdateStats(predictor.Access) { time.Sleep(s.update) }

func resultOf(sc *scenario.Scenario, events replaytest.Events) *analyze.Result {
	c := analyze.NewCollector(event.Header{Run: "test", Clock: "live", Timing: sc.Timing.String(), Speed: sc.Speed})
	for i := range events {
		c.Record(&events[i])
	}
	return analyze.Summarize(c)
}

// With no rate, a response takes the round trip and the origin's delay, 130 ms.
// The first of the two also waits 100 ms for its connection, so the mean is 180.
const twoRequests = `
timing: measured
origin: {delay: 30ms}
clients: {link: {rtt: 100ms}}
`

func playTwoRequests(t *testing.T, sets ...string) *analyze.Result {
	sc := lastRun(t, twoRequests, sets...)
	return resultOf(sc, playInBubble(t, sc, replaytest.Script(t, "0 ann /a 900\n9000 ann /b 900"), 1))
}

func near[F ~float64](got F, want float64) bool { return math.Abs(float64(got)-want) < 1e-6 }

func TestASlowPredictorSlowsMeasuredResponses(t *testing.T) {
	for _, place := range []string{"surrogate.predictor=%s", "proxies=[{predictor: %s}]"} {
		for _, protocol := range []string{"http/1.1", "h2"} {
			for _, ms := range []float64{0, 10, 60, 200} {
				set := fmt.Sprintf(place, fmt.Sprintf("{name: sleeper, hints: %gms, update: 7ms}", ms))
				r := playTwoRequests(t, set, "clients.protocol="+protocol)
				mean, p := r.Runs[0].ResponseMs.Mean, r.Runs[0].Processing
				if !near(mean, 180+ms) || !near(p.MeanMs, ms) || !near(p.PredictorMs, ms) || !near(p.PredictorShare, ms/(180+ms)) {
					t.Errorf("%s, %s: mean response %v ms, processing %+v", set, protocol, mean, *p)
				}
				if r.Timing != "measured" || !r.Trusted || len(r.Warnings) > 0 {
					t.Errorf("%s, %s: %s, %q, %q", set, protocol, r.Timing, r.Problems, r.Warnings)
				}
			}
		}
	}
}

func TestModelledTimeLeavesThePredictorOut(t *testing.T) {
	r := playTwoRequests(t, "timing=modelled", "surrogate.predictor={name: sleeper, hints: 10ms}")
	if run := r.Runs[0]; r.Timing != "modelled" || !near(run.ResponseMs.Mean, 180) || run.Processing != nil || !near(run.LagMs.Mean, 10) {
		t.Errorf("%s: response %+v, lag %+v, processing %+v", r.Timing, run.ResponseMs, run.LagMs, run.Processing)
	}
}

func TestSpeedIsWarnedOfOnlyIfItMultipliesEnoughProcessing(t *testing.T) {
	for _, c := range []struct {
		speed, takes string
		mean         float64
		warning      string
	}{
		{"10", "0ms", 180, ""},
		{"2", "3ms", 186, ""}, // 3 ms too many are 1.6%
		{"2", "4ms", 188, "they took 4.0 ms a request, and count as 8.0 ms of the mean response of 188.0 ms"},
		{"10", "6ms", 240, "they took 6.0 ms a request, and count as 60.0 ms of the mean response of 240.0 ms"},
	} {
		r := playTwoRequests(t, "speed="+c.speed, "surrogate.predictor={name: sleeper, hints: "+c.takes+"}")
		said := strings.Join(r.Warnings, " ")
		if mean := r.Runs[0].ResponseMs.Mean; !near(mean, c.mean) || !strings.Contains(said, c.warning) || c.warning == "" && said != "" {
			t.Errorf("%s at speed %s: mean response %v ms, warnings %q", c.takes, c.speed, mean, said)
		}
	}
}
