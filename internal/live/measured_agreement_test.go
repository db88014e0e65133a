package live

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// Over plain HTTP/1 the real bytes are the model's own. So where processing takes no
// time, measuring gives the virtual clock's times, but where two things happen at one instant.
func TestMeasuredPlainHTTP1IsTheVirtualClock(t *testing.T) {
	for _, c := range agreementCases {
		if !slices.Contains([]string{"HTTP 1.1", "HTTP 1.0", "congested origin", "HTTP 1.0 proxy on a FIFO link"}, c.name) {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			sc, w := lastRun(t, common+"timing: measured", c.sets...), crowdedLog(t, c.hosts)
			live, virtual := resultOf(sc, playInBubble(t, sc, w, 1)).Runs[0], resultOf(sc, playVirtually(t, sc, w)).Runs[0]
			if l, v := live.ResponseMs.Mean, virtual.ResponseMs.Mean; math.Abs(l/v-1) > 0.01 || !live.Trusted {
				t.Errorf("%.1f ms live and %.1f ms on the virtual clock; failures: %v", l, v, live.Failures)
			}
		})
	}
}

// The clocks lose different packets, since live they are cut differently. So only a
// mean can agree: here that of 300 transfers, with about 250 losses.
func TestMeasuredLossCostsWhatVirtualLossDoes(t *testing.T) {
	var log strings.Builder
	for i := range 300 {
		fmt.Fprintf(&log, "%d c%d /%d 60000\n", i*300, i%10, i/10)
	}
	sc, w := lastRun(t, "version: 2\nclients: {link: {preset: slow-4g, loss: 2%, buffer: 500ms}}"), replaytest.Script(t, log.String())
	live, virtual := resultOf(sc, playInBubble(t, sc, w, 1)).Runs[0].ResponseMs, resultOf(sc, playVirtually(t, sc, w)).Runs[0].ResponseMs
	if live.Count != 300 || math.Abs(live.Mean/virtual.Mean-1) > 0.05 {
		t.Errorf("%d transfers took %.0f ms live and %.0f ms on the virtual clock", live.Count, live.Mean, virtual.Mean)
	}
}

// With TLS or h2, measured bytes are the real ones, in Go's own handshakes, records
// and frames. So the clocks agree only closely: within the limits of validate --live.
func TestMeasuredTimeAgreesWithTheVirtualClock(t *testing.T) {
	const settings = `
version: 2
origin: {delay: 150ms, link: {rtt: 20ms}}
surrogate: {predictor: {name: dg, threshold: 0.25}}
clients: {link: slow-4g}
`
	const site = "workload.generate={pages: 20, links: 3, embedded: 3, visitors: 50, duration: 60s, think: {dist: lognormal, mean: 3s, sigma: 0.8}}"
	for _, c := range []struct {
		name   string
		shards int
		sets   []string
	}{
		{"h2 and TLS 1.3", 1, nil},
		{"HTTP 1.1 and TLS 1.2", 1, []string{"tls=1.2", "clients.protocol=http/1.1"}},
		{"FIFO origin", 1, []string{"origin.link={rate: 450kB/s, queue: fifo}", "clients.protocol=http/1.1"}},
		{"shards on a congested origin", 3, []string{"origin.link={rate: 450kB/s}"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			sc := lastRun(t, settings, append(c.sets, site)...)
			w, _, err := source.Load(t.Context(), sc, source.Options{})
			if err != nil {
				t.Fatal(err)
			}
			live, virtual := resultOf(sc, playInBubble(t, sc, w, c.shards)).Runs[0], resultOf(sc, playVirtually(t, sc, w)).Runs[0]
			slower := live.ResponseMs.Mean/virtual.ResponseMs.Mean - 1
			precision, recall := float64(live.Precision-virtual.Precision), float64(live.Recall-virtual.Recall)
			t.Logf("live is %+.1f%% slower; precision %+.1f points of %d prefetches, recall %+.1f", 100*slower, 100*precision, live.Prefetches, 100*recall)
			if !(math.Abs(slower) <= 0.05 && math.Abs(precision) <= 0.02 && math.Abs(recall) <= 0.02) || !live.Trusted {
				t.Errorf("the clocks disagree, or some of the %d requests failed: %v", live.Requests, live.Failures)
			}
		})
	}
}
