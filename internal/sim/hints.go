package sim

import (
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

func (r *run) hookOptions(place predictor.Place, seed random.Key, maxHints int) predictorhost.Options {
	options := predictorhost.InRun(r.scenario, r.workload, seed)
	options.Place, options.MaxHints, options.Watchdog = place, maxHints, &r.watchdog
	return options
}

func (n *node) watches(x *exchange) bool {
	if x.isRules || n.link != nil && n.predictor != nil && hint.IsRules(n.run.url(x.object)) { // no predictor learns a file of rules
		return false
	}
	if x.mode == workload.Head {
		return n.hinter.Watches(http.MethodHead)
	}
	return n.hinter.Watches(http.MethodGet)
}

// hint replaces upstream's hints in x by those that go out, and offers both
// them and the node's own to its prefetcher.
func (n *node) hint(x *exchange) {
	r := intermediary.Response{Upstream: x.hints, Cache: x, Withheld: n.withhold}
	if n.watches(x) {
		a, j := n.describe(x), n.run.judge(&x.reply)
		if r.Access, r.Answer = a, &j.answer; n.hinter.KeepsStale(a.URL, a.Status, a.ContentType) {
			r.Answer = &j.keptStale
		}
		x.uncacheable = !r.Answer.Reusable
	}
	var own []string
	if x.hints, own = n.hinter.Hint(&r); n.prefetcher != nil {
		n.offer(x, slices.Concat(own, hint.Targets(r.Upstream)))
	}
	if r.Access != nil {
		x.hintsAllowed = len(own)
		n.withheld.Record(n.run.sink, x.since, r.Access.URL, &x.Marks)
	}
	if n.link == nil && n.run.scenario.Surrogate.UsesRules() && x.mode != workload.Head {
		head := intermediary.Head{URL: n.run.url(x.object), Status: x.status}
		if x.status != http.StatusNotModified { // which names no type
			head.ContentType = x.reply.ContentType
		}
		x.hints, _ = n.hinter.Spell(x.hints, &head)
	}
}

// answerRules answers x if it asks for a file of the surrogate's rules, and reports whether it does.
func (n *node) answerRules(x *exchange) bool {
	if !n.run.scenario.Surrogate.UsesRules() || !hint.IsRules(n.run.url(x.object)) {
		return false
	}
	reply := n.run.rulesReply(x.object)
	if reply == nil {
		return false
	}
	x.isRules, x.outcome = true, event.CacheHit
	x.response = response{reply: *reply, date: n.run.date()}.answer(&x.requestHead)
	x.receive(n.run.now)
	n.begin(x)
	x.supply(x.body)
	return true
}

// rulesReply is the surrogate's reply for a file of rules, or nil if its URL is malformed.
func (r *run) rulesReply(file workload.ObjectID) *content.Reply {
	reply, known := r.rulesFiles[file]
	if !known {
		if rules, ok := hint.ParseSpeculation(r.url(file)); ok {
			reply = new(content.RulesReply(rules.File()))
		}
		r.rulesFiles[file] = reply
	}
	return reply
}

// Cached reports whether the node has a fresh copy of a hinted object that would suit x's client.
func (x *exchange) Cached(url string) bool {
	names := x.node.run.names
	return x.node.holds(names.Find(url, names.Object(x.object).Host), x)
}

func (n *node) learn(x *exchange) {
	if !n.watches(x) || !x.begun || x.learnt {
		return
	}
	x.learnt = true
	a, taken := n.describe(x), x.body
	if x.leavesAfter != stays { // see hint.TakesField
		taken = x.leavesAfter
	} else if x.gone {
		taken = max(x.sent-x.header, 0)
	}
	if n.predictor.WantsLinks() && x.status == http.StatusOK {
		a.Links = n.run.site.Links(n.run.logged(x.object))
	}
	n.hinter.Learn(a, x.body, taken)
}

// describe gives x as a predictor sees it. The result lasts until the next call.
func (n *node) describe(x *exchange) *predictor.Access {
	r := n.run
	n.access = predictor.Access{
		Time: r.workload.Start.Add(x.since), Client: x.Client, Method: http.MethodGet,
		URL: r.url(x.object), Referer: r.url(x.referer), Status: x.status, Size: int64(x.body),
		ContentType: x.reply.ContentType, Prefetch: x.Prefetch, Uncacheable: x.uncacheable,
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
