package sim

import (
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

func (r *run) hookOptions(place predictor.Place, seed random.Key, maxHints int) predictorhost.Options {
	return predictorhost.Options{
		Seed: seed, Place: place, Start: r.workload.Start, MaxHints: maxHints, Watchdog: &r.watchdog,
		Workload: r.workload, PagePacing: r.scenario.Workload.Pacing == scenario.PagePacing,
	}
}

func (n *node) hooked(x *exchange) bool { return n.predictor != nil && x.mode != workload.Head }

func (n *node) learnReports(x *exchange) {
	if n.predictor == nil {
		return
	}
	for _, report := range x.Reports {
		n.access = hint.Reported(report, x.Client, n.run.workload.Start.Add(x.since))
		n.predictor.Update(&n.access)
	}
}

// hint replaces upstream's hints in x by those that go out, and offers both
// them and the node's own to its prefetcher.
func (n *node) hint(x *exchange) {
	n.own = n.own[:0]
	if n.hooked(x) {
		a := n.describe(x)
		n.guard.Observe(a, x.shareable())
		n.own = n.guard.Select(n.own, a, n.predictor.Hints(a))
	}
	if len(n.own)+len(x.hints) == 0 {
		return
	}
	upstream := x.hints
	var keep func(string) bool
	if n.settings.HintOnlyCached {
		keep = func(url string) bool { return n.holds(n.run.names.Find(url, n.run.names.Object(x.object).Host)) }
	}
	x.hints = hint.Merge(make([]string, 0, len(n.own)+len(upstream)), n.settings.Hints, n.own, upstream, n.settings.MaxHints, keep)
	if n.prefetcher != nil {
		n.offer(x, slices.Concat(n.own, upstream))
	}
}

func (n *node) learn(x *exchange) {
	if !n.hooked(x) || !x.begun || x.learnt {
		return
	}
	x.learnt = true
	a := n.describe(x)
	if x.leavesAfter != stays { // see hint.TakesField
		a.Unsent = int64(max(x.body-x.leavesAfter, 0))
	} else if x.gone {
		a.Unsent = int64(min(x.size-x.sent, x.body))
	}
	if n.predictor.WantsLinks() && x.status == http.StatusOK {
		a.Links = n.run.site.Links(n.run.logged(x.object))
	}
	n.predictor.Update(a)
}

// describe gives x as a predictor sees it. The result lasts until the next call.
func (n *node) describe(x *exchange) *predictor.Access {
	r := n.run
	n.access = predictor.Access{
		Time: r.workload.Start.Add(x.since), Client: x.Client, Method: http.MethodGet,
		URL: r.url(x.object), Referer: r.url(x.referer), Status: x.status, Size: int64(x.body),
		ContentType: x.reply.ContentType, Prefetch: x.Prefetch, Uncacheable: !x.reply.Storable,
	}
	if x.status == http.StatusNotModified { // which names no type
		n.access.ContentType = ""
	}
	if n.predictor.WantsHeaders() {
		n.access.RequestHeader, n.access.ResponseHeader = http.Header{}, http.Header{}
		x.Set(n.access.RequestHeader)
		r.site.SetHeader(n.access.ResponseHeader, x.reply, r.workload.Start.Add(x.date))
	}
	return &n.access
}
