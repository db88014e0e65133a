package source

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/generate"
	"github.com/prefetchlab/prefetchlab/unit"
)

func scenarioOf(spec scenario.Workload) *scenario.Scenario {
	sc := scenario.Default()
	spec.Pacing = scenario.PagePacing
	sc.Workload = spec
	return sc
}

func TestTheNASADayKeepsItsRequestsAndBytes(t *testing.T) {
	for _, name := range []string{"nasa-1995-07-01.log.gz", "nasa-1995-07-01.squid.log.gz"} {
		w, site, err := Load(t.Context(), scenarioOf(scenario.Workload{Trace: []string{testkit.Shared(t, name)}}), Options{})
		if err != nil {
			t.Fatal(err)
		}
		var bytes unit.Bytes
		statuses := map[int]int{}
		for _, c := range w.Clients {
			for _, r := range c.Requests {
				status, body := site.Answer(r.Object, r.At).Serve(r.Mode, r.Length, "")
				if statuses[status]++; r.Mode == workload.Abort {
					body = r.Length
				}
				bytes += body
			}
		}
		const logged = 1_246_610_351 // its one POST is not replayed
		if w.Requests != 49_999 || len(w.Clients) != 4094 || statuses[304] != 3001 || max(bytes-logged, logged-bytes) > logged/10_000 {
			t.Errorf("%s: %d requests from %d clients, %d bytes, statuses %v", name, w.Requests, len(w.Clients), bytes, statuses)
		}
	}
}

func TestGeneratedPagesAreGroupedAsTheyWereMade(t *testing.T) {
	w, site, err := Load(t.Context(), scenarioOf(scenario.Workload{Generate: &scenario.Generate{Pages: 500, Visitors: 100}}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			if o := w.Objects[r.Object]; r.Embedded == (o.ContentType == "text/html") || r.Mode != workload.Get {
				t.Fatalf("%+v of %s", r, o.URL)
			}
			for _, link := range site.Links(r.Object) {
				if _, ok := w.ByURL[link]; !ok {
					t.Fatalf("%s could not be prefetched", link)
				}
			}
		}
	}
}

func TestAMirrorGivesContentLinksAndWhatItLacks(t *testing.T) {
	load := func(paths ...string) (*workload.Workload, []string, error) {
		log := ""
		for _, path := range paths {
			log += fmt.Sprintf("ann - - [01/Jul/2025:12:00:00 +0000] \"GET %s HTTP/1.1\" 304 0\n", path)
		}
		sc := scenarioOf(scenario.Workload{Trace: []string{"-"}})
		sc.Origin.Mirror = "../mirror/testdata/v1"
		w, site, err := Load(t.Context(), sc, Options{Stdin: strings.NewReader(log)})
		if err != nil {
			return nil, nil, err
		}
		if again, err := Site(sc, w); err != nil || site.Answer(w.ByURL["/about"], 0).Size != 11 || again.Answer(w.ByURL["/about"], 0).Size != 11 {
			t.Errorf("/about, which only a link names, is not served: %v", err)
		}
		return w, site.Links(0), nil
	}
	w, links, err := load("/", "/x", "/y", "/y", "/old?id=7")
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(links, []string{"/about", "/gone"}) {
		t.Errorf("links %v", links)
	}
	told := strings.Join(w.Warnings, "\n")
	if !strings.Contains(told, "empty 404s: 2, with 3 of the 5 requests. Most asked for: /y /x") ||
		!strings.Contains(told, "redirects or errors: 1,") || strings.Contains(told, "guesses") {
		t.Errorf("warnings:\n%s", told)
	}
	if _, _, err := load("/x"); err == nil || !strings.Contains(err.Error(), "none of the workload's URLs") {
		t.Errorf("with the wrong mirror: %v", err)
	}
}

func TestKeyTellsWhatCanShareALoad(t *testing.T) {
	logged, generated := scenario.Workload{Trace: []string{"a.log"}}, scenario.Workload{Generate: new(scenario.Generate)}
	for i, c := range []struct {
		spec   scenario.Workload
		change func(*scenario.Scenario)
		same   bool
	}{
		{logged, func(s *scenario.Scenario) { s.Seed, s.Workload.Pacing = 2, scenario.TracePacing }, true},
		{generated, func(s *scenario.Scenario) { s.Seed = 2 }, false},
		{logged, func(s *scenario.Scenario) { s.Workload.Warmup.Requests = 1 }, false},
		{logged, func(s *scenario.Scenario) { s.Origin.Mirror = "site" }, false},
	} {
		changed := scenarioOf(c.spec)
		if c.change(changed); (Key(changed) == Key(scenarioOf(c.spec))) != c.same {
			t.Errorf("case %d: want same to be %v", i, c.same)
		}
	}
}

func TestLoadCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	sc := scenarioOf(scenario.Workload{Generate: &scenario.Generate{Model: scenario.FilesModel, Requests: 1e9, Rate: 1000}})
	if _, _, err := Load(ctx, sc, Options{Progress: func(int64, int64) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestAMirrorMuchHeavierThanTheLogIsAWarning(t *testing.T) {
	for logged, want := range map[int]bool{5: true, 6: false} { // the mirror's has 11 bytes
		sc := scenarioOf(scenario.Workload{Trace: []string{"-"}})
		sc.Origin.Mirror = "../mirror/testdata/v1"
		log := fmt.Sprintf("ann - - [01/Jul/2025:12:00:00 +0000] \"GET /about HTTP/1.1\" 200 %d\n", logged)
		w, _, err := Load(t.Context(), sc, Options{Stdin: strings.NewReader(log)})
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(strings.Join(w.Warnings, " "), "over twice") != want {
			t.Errorf("logged at %d: warnings %q", logged, w.Warnings)
		}
	}
}

func TestAGeneratedLogSaysSoWhenReplayed(t *testing.T) {
	var log strings.Builder
	if err := generate.New(scenario.Generate{Visitors: 2}, 1).WriteLog(t.Context(), &log, nil); err != nil {
		t.Fatal(err)
	}
	w, _, err := Load(t.Context(), scenarioOf(scenario.Workload{Trace: []string{"-"}}), Options{Stdin: strings.NewReader(log.String())})
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(strings.Join(w.Notes, " "), "is generated") {
		t.Errorf("notes %q", w.Notes)
	}
}
