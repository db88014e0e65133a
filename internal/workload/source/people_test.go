package source

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit/sitelog"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

const day = 24 * time.Hour

func loadVersion2(t *testing.T, log string, sets ...string) (*workload.Workload, *content.Site) {
	t.Helper()
	plan, err := scenario.Parse("test", []byte("version: 2"), sets)
	if err != nil {
		t.Fatal(err)
	}
	plan.Scenario.Workload.Trace = []string{log}
	w, site, err := Load(t.Context(), plan.Scenario, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return w, site
}

func says(texts []string, part string) bool {
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, part) })
}

func TestPeopleAndViewsAreThoseOfTheSimulatedSite(t *testing.T) {
	for _, marked := range []bool{false, true} {
		truth := sitelog.Write(t, sitelog.Site{People: 80, AssetLifetime: 7 * day, MarkedPrefetches: marked})
		var sets []string
		if marked {
			sets = []string{"workload.log_format='" + sitelog.Layout + "'"}
		}
		w, site := loadVersion2(t, truth.Path, sets...)
		a := w.Audience
		if a.People != 80 || len(w.Clients) != 80 || a.PageViews != truth.PageViews || a.Landings != truth.Landings || a.Requests != truth.Lines || a.Replayed() != w.Requests {
			t.Errorf("found %+v; the truth is %+v", a, truth)
		}
		if marked != (a.Prefetches == 5*truth.PageViews) || marked != says(w.Warnings, "already prefetches") {
			t.Errorf("%d prefetches, with the warnings %q", a.Prefetches, w.Warnings)
		}
		statuses, bytes := map[int]int{}, int64(0)
		for _, c := range w.Clients {
			for _, r := range c.Requests {
				status, body := site.Answer(r.Object, r.At).Serve(r.Mode, r.Length, "")
				statuses[status], bytes = statuses[status]+1, bytes+int64(body)
			}
		}
		if !maps.Equal(statuses, truth.Statuses) || bytes != truth.Bytes {
			t.Errorf("replayed %v with %d bytes; logged were %v with %d", statuses, bytes, truth.Statuses, truth.Bytes)
		}
	}
}

// An inferred lifetime is never longer than the true one. It is as long as the
// log can show: visits last a few minutes, and some people return after 26 hours.
func TestLifetimesAreInferredFromWhatCachesDid(t *testing.T) {
	for _, c := range []struct {
		page, asset         time.Duration
		wantPage, wantAsset workload.Lifetime
	}{
		{0, 7 * day, workload.Lifetime{}, workload.Lifetime{Fresh: day}},
		{0, 0, workload.Lifetime{}, workload.Lifetime{}},
		{time.Hour, time.Hour, workload.Lifetime{Fresh: time.Minute, Validates: true}, workload.Lifetime{Fresh: time.Minute, Validates: true}},
		{time.Second, 45 * time.Second, workload.Lifetime{Validates: true}, workload.Lifetime{Validates: true}},
	} {
		w, site := loadVersion2(t, sitelog.Write(t, sitelog.Site{People: 500, PageLifetime: c.page, AssetLifetime: c.asset}).Path)
		page, asset := w.Lifetimes[w.ByURL["/rooms/"]], w.Lifetimes[w.ByURL["/site.css"]]
		if page != c.wantPage || asset != c.wantAsset {
			t.Errorf("true lifetimes %v and %v: inferred %+v and %+v", c.page, c.asset, page, asset)
		}
		if reply := site.Answer(w.ByURL["/rooms/"], 0); reply.MaxAge != page.Fresh || (reply.ETag != "") != page.Validates {
			t.Errorf("%+v is sent as %+v", page, reply)
		}
		if warned := says(w.Warnings, "--set origin.lifetime="); warned != (page.Fresh == 0) {
			t.Errorf("pages last %v, and the warnings are %q", page.Fresh, w.Warnings)
		}
	}
}

func TestEachKeyOfVersion2WorksAlone(t *testing.T) {
	truth := sitelog.Write(t, sitelog.Site{People: 20, AssetLifetime: day})
	if w, _ := loadVersion2(t, truth.Path, "workload.visitors=all"); w.Audience != nil || len(w.Clients) != 22 || !w.AsLogged {
		t.Errorf("all visitors: %d clients, as logged %v", len(w.Clients), w.AsLogged)
	}
	w, site := loadVersion2(t, truth.Path, "origin.lifetime=10m")
	if len(w.Clients) != 20 || w.AsLogged || site.Answer(w.ByURL["/"], 0).MaxAge != 10*time.Minute {
		t.Errorf("a fixed lifetime: %d clients, as logged %v", len(w.Clients), w.AsLogged)
	}
	if w, _ := loadVersion2(t, truth.Path, "workload.limit=30"); w.Requests != 30 || w.Audience.Replayed() != 30 || w.Audience.People != len(w.Clients) {
		t.Errorf("a limit of 30 gave %d requests, and %+v", w.Requests, w.Audience)
	}
}
