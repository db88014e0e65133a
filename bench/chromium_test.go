//go:build bench && unix

package bench

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/report"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// How far the emulated browser may be from the real one, on the same visits.
const (
	maxPageTimeGap     = 0.07  // of the baseline's
	maxRequestsGap     = 0.03  // of each run's
	maxTimeSavedGap    = 0.03  // in points
	maxTrafficAddedGap = 0.015 // in points
)

// realScenario is the same for every site. The origin takes a while over a page,
// or Early Hints would have nothing to hide.
const realScenario = `
version: 2
clock: live
workload: %s
origin: {page_delay: 100ms}
clients:
  link: slow-4g
  protocol: %s
  real: true
  real_sample: {visits: 16, at_once: %d, max_pages: 6, max_think: 3s}
compare:
%s`

// The name of a cell is SITE/PROTOCOL/WAY, as in
//
//	make bench RUN=TestEmulatedAgainstRealChromium/blog/h2/budget-rules
//
// The cells that are run together on a site and protocol share one baseline.
// PREFETCHLAB_SET may hold more key=value settings, between spaces, and
// PREFETCHLAB_OUT a folder in which to keep the event logs.
func TestEmulatedAgainstRealChromium(t *testing.T) {
	for _, site := range []struct {
		name, log string
		atOnce    int // browsers that two cores can keep up with
	}{
		{"generated", "", 8},
		{"courses", "courses-2015.log.gz", 8},
		{"blog", "blog-2012.log.gz", 8},
		{"held-out-inn", "inn-2016.log.gz", 4}, // no figure of it has been used to shape the model
	} {
		t.Run(site.name, func(t *testing.T) {
			workload := "{generate: {pages: 50, visitors: 1000, duration: 2h}}"
			if site.log != "" {
				path, _ := json.Marshal(testkit.Shared(t, site.log))
				workload = fmt.Sprintf("{trace: [%s]}", path)
			}
			t.Run("h1", func(t *testing.T) { compareWithChromium(t, workload, "http/1.1", site.atOnce, "dg", "budget") })
			t.Run("h2", func(t *testing.T) { compareWithChromium(t, workload, "h2", site.atOnce, "dg", "budget") })
		})
	}
}

// Gaps grow with the saving, which is small on the sites above. Here a page has few links,
// and ddg hints the next with its objects.
func TestALargeSavingAgainstRealChromium(t *testing.T) {
	const workload = "{generate: {pages: 50, links: 2, visitors: 1000, duration: 2h}}"
	compareWithChromium(t, workload, "h2", 4, "ddg")
}

func compareWithChromium(t *testing.T, workload, protocol string, atOnce int, predictors ...string) {
	var chosen strings.Builder
	play := sync.OnceValues(func() (*analyze.Result, error) {
		text := fmt.Sprintf(realScenario, workload, protocol, atOnce, &chosen)
		plan, err := experiment.ReadPlan(t.Name(), text, strings.Fields(os.Getenv("PREFETCHLAB_SET")))
		if err != nil {
			return nil, err
		}
		folder := experiment.Folder{Temporary: true}
		if out := os.Getenv("PREFETCHLAB_OUT"); out != "" {
			folder = experiment.Folder{Dir: out + "/" + t.Name(), Earlier: experiment.Replace}
		}
		result, err := experiment.RunPlan(t.Context(), plan, experiment.Options{Folder: folder}, live.Options{})
		if err == nil && !folder.Temporary {
			err = report.Write(folder.Dir, result)
		}
		if err == nil {
			checkBaseline(t, result)
		}
		return result, err
	})
	cell := func(name, surrogate string) {
		t.Run(name, func(t *testing.T) {
			fmt.Fprintf(&chosen, "  %s: {surrogate: %s}\n", name, surrogate)
			t.Parallel() // it goes on once all the cells that -run has chosen are known
			result, err := play()
			if err != nil {
				t.Fatal(err)
			}
			for i, real := range result.Runs {
				if real.Name == name {
					checkCell(t, real, result.Emulated.Runs[i])
				}
			}
		})
	}
	for _, predictor := range predictors {
		for _, hints := range []string{"link", "rules", "prerender"} {
			cell(predictor+"-"+hints, fmt.Sprintf("{predictor: %s, hints: %s}", predictor, hints))
		}
	}
	if protocol == "h2" { // Chromium ignores a 103 over HTTP/1.1
		cell("early-hints", "{early_hints: true}")
	}
}

func checkBaseline(t *testing.T, result *analyze.Result) {
	real, emulated := result.Runs[0], result.Emulated.Runs[0]
	t.Logf("%s, %d visits, %d page views", result.Emulated.RealBrowser, real.Clients, real.PageMs.Count)
	for _, problem := range result.Problems {
		t.Error(problem)
	}
	checkAmount(t, "the baseline's page time in ms", real.PageMs.Mean, emulated.PageMs.Mean, maxPageTimeGap)
	checkAmount(t, "the baseline's requests", float64(real.ServerRequests), float64(emulated.ServerRequests), maxRequestsGap)
}

func checkCell(t *testing.T, real, emulated *analyze.Run) {
	checkAmount(t, "requests", float64(real.ServerRequests), float64(emulated.ServerRequests), maxRequestsGap)
	checkShare(t, "page time saved", real.VsBaseline.PageTimeSaved, emulated.VsBaseline.PageTimeSaved, maxTimeSavedGap)
	checkShare(t, "traffic added", real.VsBaseline.TrafficAdded, emulated.VsBaseline.TrafficAdded, maxTrafficAddedGap)
}

func checkAmount(t *testing.T, what string, real, emulated, limit float64) {
	gap := emulated/real - 1
	tellGap(t, math.Abs(gap) <= limit, fmt.Sprintf("%s: real %.0f, emulated %.0f, gap %+.1f%%", what, real, emulated, 100*gap))
}

func checkShare(t *testing.T, what string, real, emulated analyze.Change, limit float64) {
	gap := float64(emulated.Value - real.Value)
	tellGap(t, math.Abs(gap) <= limit, fmt.Sprintf("%s: real %.1f%%, emulated %.1f%%, gap %+.1f points", what, 100*real.Value, 100*emulated.Value, 100*gap))
}

func tellGap(t *testing.T, withinLimit bool, text string) {
	if withinLimit {
		t.Log(text)
	} else {
		t.Error(text + ": TOO WIDE")
	}
}
