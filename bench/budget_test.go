//go:build bench

package bench

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// contest is a workload on which predictors are compared.
type contest struct {
	name     string
	log      string     // a real one, or
	generate string     // the product's generator, or
	model    *siteModel // this package's
	modern   bool       // it runs under version 2
}

// The logs on which budget is judged, under version 2. It was not tuned on the last.
var modernSites = []contest{
	{name: "blog-2012", log: "blog-2012.log.gz", modern: true},
	{name: "blog-2013", log: "blog-2013.log.gz", modern: true},
	{name: "courses-2015", log: "courses-2015.log.gz", modern: true},
	{name: "inn-2016", log: "inn-2016.log.gz", modern: true},
}

// Other kinds of site, under version 1 and so with the classic browser.
var classicSites = []contest{
	{name: "nasa", log: "nasa-1995-07-01.log.gz"},
	{name: "generated", generate: "{visitors: 1500, duration: 1h}"},
	{name: "shop", model: &siteModel{
		sections: 12, items: 200, perList: 24, visits: 900, span: 6 * time.Hour, visitPages: 7, thinkSeconds: 10,
		pageKB: 25, imageKB: 40, thumbKB: 8, bundles: 10, icons: 16, images: 3, deploys: 2,
		deepEntry: 0.5, returning: 0.2, robots: 0.05, warm: 0.1, related: 0.25, lazy: true, api: true,
	}},
	{name: "news", model: &siteModel{
		sections: 6, items: 120, perList: 12, visits: 2000, span: 48 * time.Hour, visitPages: 3, thinkSeconds: 25,
		pageKB: 30, imageKB: 60, thumbKB: 10, bundles: 6, icons: 8, images: 1, deploys: 1,
		deepEntry: 0.6, returning: 0.4, robots: 0.03, related: 0.3, news: true,
	}},
	{name: "manual", model: &siteModel{
		sections: 8, items: 40, perList: 20, visits: 1000, span: 96 * time.Hour, visitPages: 6, thinkSeconds: 20,
		pageKB: 10, imageKB: 15, downloadKB: 400, icons: 8, images: 1,
		deepEntry: 0.5, returning: 0.2, robots: 0.05, warm: 0.2, onward: 0.45, related: 0.15, download: 0.04, noReferer: true,
	}},
	{name: "gallery", model: &siteModel{
		sections: 20, items: 60, perList: 30, visits: 700, span: 24 * time.Hour, visitPages: 12, thinkSeconds: 4,
		pageKB: 6, imageKB: 150, thumbKB: 5, bundles: 3, icons: 6, images: 1,
		deepEntry: 0.3, returning: 0.1, robots: 0.02, warm: 0.05, onward: 0.6, related: 0.05, noReferer: true,
	}},
	{name: "dynamic", model: &siteModel{
		sections: 6, items: 80, perList: 10, visits: 1200, span: 12 * time.Hour, visitPages: 6, thinkSeconds: 12,
		pageKB: 20, imageKB: 20, thumbKB: 5, bundles: 4, icons: 8, images: 2,
		deepEntry: 0.3, returning: 0.2, robots: 0.03, onward: 0.3, related: 0.2, dynamic: true,
	}},
	{name: "assets", model: &siteModel{
		sections: 6, items: 80, perList: 10, visits: 1100, span: 12 * time.Hour, visitPages: 8, thinkSeconds: 40,
		imageKB: 20, thumbKB: 5, bundles: 4, icons: 8, images: 2,
		deepEntry: 0.3, returning: 0.2, onward: 0.4, related: 0.2, noPages: true,
	}},
	{name: "wiki", model: &siteModel{
		sections: 3, items: 500, perList: 40, visits: 1500, span: 10 * 24 * time.Hour, visitPages: 4, thinkSeconds: 30,
		pageKB: 40, imageKB: 12, bundles: 2, icons: 6, images: 2,
		deepEntry: 0.85, returning: 0.3, robots: 0.04, warm: 0.2, related: 0.75,
	}},
	{name: "small blog", model: &siteModel{
		sections: 4, items: 30, perList: 10, visits: 500, span: 7 * 24 * time.Hour, visitPages: 2, thinkSeconds: 40,
		pageKB: 15, imageKB: 50, downloadKB: 1000, bundles: 4, icons: 4, images: 1,
		deepEntry: 0.8, returning: 0.15, robots: 0.1, warm: 0.1, onward: 0.1, related: 0.3, download: 0.02,
	}},
	{name: "forum", model: &siteModel{
		sections: 15, items: 400, perList: 25, visits: 1000, span: time.Hour, visitPages: 8, thinkSeconds: 15,
		pageKB: 18, imageKB: 4, bundles: 8, icons: 24, images: 4, deploys: 3,
		deepEntry: 0.4, returning: 0.3, robots: 0.08, warm: 0.3, onward: 0.1, related: 0.1, news: true, api: true,
	}},
	{name: "generated, heavy", generate: "{pages: 600, links: 12, embedded: 20, visitors: 400, duration: 20m, visit_pages: 4}"},
}

// arena is a loaded contest.
type arena struct {
	text string // the scenario
	w    *workload.Workload
	site *content.Site
}

func (c contest) load(t *testing.T) arena {
	t.Helper()
	from := "generate: {}"
	if c.log != "" {
		from = fmt.Sprintf("trace: [%q]", testkit.Shared(t, c.log))
	} else if c.generate != "" {
		from = "generate: " + c.generate
	}
	a := arena{text: "version: 1\nclock: virtual\nworkload: {pacing: page, " + from + "}\nclients: {link: slow-4g}\n"}
	if c.modern {
		a.text = "version: 2\nclock: virtual\nworkload: {" + from + "}\nclients: {link: slow-4g}\n"
	}
	sc := a.scenario(t, "")
	var err error
	if c.model == nil {
		a.w, a.site, err = source.Load(t.Context(), sc, source.Options{})
	} else {
		b := workload.NewBuilder(sc.Workload)
		for _, r := range c.model.requests() {
			b.Add(&r)
		}
		if a.w, err = b.Build(); err == nil {
			a.site = content.FromWorkload(a.w, sc.Origin)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// scenario takes settings as words; a bare key is the surrogate's predictor's.
func (a arena) scenario(t *testing.T, settings string) *scenario.Scenario {
	t.Helper()
	sets := strings.Fields(settings)
	for i, set := range sets {
		if key, _, _ := strings.Cut(set, "="); !strings.Contains(key, ".") && key != "proxies" {
			sets[i] = "surrogate.predictor." + set
		}
	}
	plan, err := scenario.Parse("contest.yaml", []byte(a.text), sets)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Runs[len(plan.Runs)-1].Scenario
}

// totals is a run's page time and its bytes sent to clients.
type totals struct{ pageSeconds, bytes float64 }

func (s *totals) Record(e *event.Event) {
	switch e.Kind {
	case event.Page:
		s.pageSeconds += (e.End - e.Start).Seconds()
	case event.Request, event.Prefetch, event.Rules:
		s.bytes += float64(e.Bytes)
	}
}

func (a arena) run(t *testing.T, settings string) (s totals) {
	t.Helper()
	sc := a.scenario(t, settings)
	if err := sim.Run(t.Context(), sc, a.w, a.site.For(sc.Origin), &s, nil); err != nil {
		t.Fatal(err)
	}
	return s
}

// trade is a run against the baseline, in per cent.
type trade struct{ saved, added float64 }

func (s totals) against(baseline totals) trade {
	return trade{100 * (1 - s.pageSeconds/baseline.pageSeconds), 100 * (s.bytes/baseline.bytes - 1)}
}

func (p trade) String() string { return fmt.Sprintf("%5.2f%% for %4.1f%%", p.saved, p.added) }

// tune runs a classic predictor in hindsight: for each shape it searches for the
// threshold that adds so much traffic.
func (a arena) tune(t *testing.T, baseline totals, added float64, shapes ...string) []trade {
	trades := []trade{{}}
	for _, shape := range shapes {
		low, high := 0.1, 1.0 // of the threshold's square root
		for range 5 {
			middle := (low + high) / 2
			p := a.run(t, fmt.Sprintf("%s threshold=%g", shape, middle*middle)).against(baseline)
			if trades = append(trades, p); p.added > added {
				low = middle
			} else {
				high = middle
			}
		}
	}
	return trades
}

// bestAt is the most that is saved within so much added traffic. It is read off
// the line between any two runs, which only flatters them.
func bestAt(trades []trade, added float64) (saved float64) {
	for _, under := range trades {
		for _, over := range trades {
			if under.added <= added && over.added > added {
				saved = max(saved, under.saved+(over.saved-under.saved)*(added-under.added)/(over.added-under.added))
			} else if under.added <= added {
				saved = max(saved, under.saved)
			}
		}
	}
	return saved
}

var rivals = [][]string{
	{"name=dg window=1", "name=dg window=2", "name=dg window=4", "name=dg window=8", "name=dg window=24"},
	{"name=ppm order=1", "name=ppm order=2", "name=ppm order=4"},
	{"name=ddg window=1", "name=ddg window=1 object_threshold=0.1", "name=ddg window=1 object_threshold=0.6", "name=ddg window=2"},
}

// modernRivals are also tried on the modern logs.
var modernRivals = [][]string{
	{"name=markov order=1 support=2 predictions=4", "name=markov support=2 predictions=4"},
	{"name=ddg object_threshold=1"},
	{"name=referrer object_threshold=0.1", "name=referrer object_threshold=0.3", "name=referrer object_threshold=0.6", "name=referrer object_threshold=1"},
}

func eachSite(t *testing.T, sites []contest, test func(t *testing.T, a arena, baseline totals)) {
	for _, c := range sites {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			a := c.load(t)
			test(t, a, a.run(t, ""))
		})
	}
}

func TestBudgetAtTenPerCentBeatsTheClassicsAtTwenty(t *testing.T) {
	against := func(rivals [][]string) func(*testing.T, arena, totals) {
		return func(t *testing.T, a arena, baseline totals) {
			var best float64
			for _, shapes := range rivals {
				trades := a.tune(t, baseline, 20, shapes...)
				best = max(best, bestAt(trades, 20))
				t.Logf("%s saves %.2f%% within 10%%, and %.2f%% within 20%%", strings.Fields(shapes[0])[0], bestAt(trades, 10), bestAt(trades, 20))
			}
			ours := a.run(t, "name=budget").against(baseline)
			if t.Logf("budget saves %v", ours); ours.saved < best {
				t.Error("the target is missed")
			}
		}
	}
	eachSite(t, modernSites, against(slices.Concat(rivals, modernRivals)))
	eachSite(t, classicSites, against(rivals))
}

func TestBudgetOverspendsByAtMostAPoint(t *testing.T) {
	eachSite(t, modernSites, func(t *testing.T, a arena, baseline totals) {
		for _, extra := range []float64{2, 10, 25} {
			got := a.run(t, fmt.Sprintf("name=budget extra=%g", extra/100)).against(baseline)
			if t.Logf("extra %2g%%: saves %v", extra, got); got.added > extra+1 {
				t.Error("the target is missed")
			}
		}
		const proxy = `proxies=[{"cache":{"size":"100MB"}}]`
		got := a.run(t, "name=budget "+proxy).against(a.run(t, proxy))
		if t.Logf("behind a proxy: saves %v", got); got.added > 11 {
			t.Error("the target is missed")
		}
	})
}

func TestBudgetStaysWithinAPointOfItsBudget(t *testing.T) {
	eachSite(t, classicSites, func(t *testing.T, a arena, baseline totals) {
		for _, c := range []struct {
			extra   float64
			reports bool
		}{{2, false}, {10, false}, {10, true}, {25, false}} {
			got := a.run(t, fmt.Sprintf("name=budget extra=%g clients.report_hits=%t", c.extra/100, c.reports)).against(baseline)
			t.Logf("extra %2g%%, report_hits %-5t: %v", c.extra, c.reports, got)
			if math.Abs(got.added-c.extra) > 1 {
				t.Error("the target is missed")
			}
		}
	})
}
