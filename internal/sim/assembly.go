package sim

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/dynamic"
	"github.com/prefetchlab/prefetchlab/internal/model/esi"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	capabilityBytes = unit.Bytes(len(esi.CapabilityField + ": " + esi.Capability + "\r\n"))
	noStoreBytes    = unit.Bytes(len("Cache-Control: no-store\r\n"))
)

// assembly is a node's putting a page together. It asks its own node for the
// template and the fragments, by exchanges that have no connection.
type assembly struct {
	node  *node
	page  *dynamic.Page
	outer *exchange // nil once that has ended
	inner []*exchange

	vias    int // of the template
	terms   esi.Terms
	fetches *esi.Fetches // nil until the template has come
}

// batch is a request for several fragments.
type batch struct {
	target    string
	fragments []*dynamic.Fragment
}

// assemble begins x's page, and reports whether it is one that needs that.
func (n *node) assemble(x *exchange) bool {
	page := n.run.site.Dynamic().Page(x.object)
	if page != nil {
		x.assembly = &assembly{node: n, page: page, outer: x}
		x.assembly.ask(x.requestHead)
	}
	return page != nil
}

// ask makes a request of the assembly's own node.
func (a *assembly) ask(q requestHead) {
	x := &exchange{requestHead: q, visit: a.node.newVisit()}
	x.leavesAfter, x.assembly, x.asked = stays, a, x.since
	a.inner = append(a.inner, x)
	a.node.lookUp(x)
}

// take is given each inner exchange when its body is whole.
func (a *assembly) take(x *exchange) {
	if a.outer == nil {
		return
	}
	if x.batch != nil {
		a.keep(x)
	} else {
		a.limit(x.response, x.since)
	}
	switch {
	case x == a.inner[0]:
		a.outer.outcome, a.vias = x.outcome, x.relays
		a.plan()
	case a.fetches == nil: // a fresh copy, which plan has just asked for
		return
	default:
		if a.fetches.Done(); !intermediary.IsHit(x.outcome) {
			a.outer.outcome = event.Fetched
		}
	}
	for target, fragments, ok := a.fetches.Next(); ok; target, fragments, ok = a.fetches.Next() {
		a.ask(a.fragmentRequest(target, fragments...))
		if a.outer == nil { // the cache has answered at once, and the page has gone
			return
		}
	}
	if !a.fetches.Running() {
		a.finish()
	}
}

func (a *assembly) limit(r response, asked time.Duration) {
	r.receive(asked)
	a.terms.Add(r.freshness(), !a.node.run.judge(&r.reply).terms.Storable)
}

// plan takes the fragments that are fresh, and lines up the requests for the rest.
func (a *assembly) plan() {
	d := a.node.run.site.Dynamic()
	targets, batchPath := make([]string, len(a.page.Fragments)), ""
	for i, f := range a.page.Fragments {
		targets[i] = f.Path
	}
	if d.Batch {
		batchPath = dynamic.BatchPath
	}
	a.fetches = esi.NewFetches(targets, batchPath, func(i int) bool {
		fresh := a.node.holds(d.ObjectOf(a.page.Fragments[i]), a.outer)
		if fresh {
			a.ask(a.fragmentRequest(targets[i], i))
		}
		return fresh
	})
}

// fragmentRequest asks for the page's fragments with these indexes.
func (a *assembly) fragmentRequest(target string, fragments ...int) requestHead {
	d, q := a.node.run.site.Dynamic(), a.outer.requestHead
	if q.Reports, q.object = nil, d.ObjectOf(a.page.Fragments[fragments[0]]); len(fragments) > 1 {
		q.object, q.batch = d.BatchObject(), &batch{target: target}
		for _, i := range fragments {
			q.batch.fragments = append(q.batch.fragments, a.page.Fragments[i])
		}
	}
	return q
}

// keep stores each part of a batch by its own terms.
func (a *assembly) keep(x *exchange) {
	n, site := a.node, a.node.run.site
	for _, f := range x.batch.fragments {
		id := site.Dynamic().ObjectOf(f)
		part := response{reply: site.Answer(id, x.date), date: x.date, status: http.StatusOK, body: f.Size()}
		part.receive(x.since)
		if a.limit(part, x.since); n.cache != nil {
			n.cache.Keep(n.run.now, id, x, n.newCopy(&part, &x.requestHead))
		}
	}
}

func (a *assembly) finish() {
	x, r := a.outer, a.node.run
	a.outer, x.assembly = nil, nil
	date := r.date()
	x.response = response{reply: r.site.Dynamic().Assembled(a.page, &a.terms, date), date: date, relays: a.vias}.answer(&x.requestHead)
	a.node.begin(x)
	x.supply(x.body)
}

// abandon stops the fetches for a page whose asker has left.
func (a *assembly) abandon() {
	a.outer = nil
	for _, x := range a.inner {
		if x.flight != nil {
			x.flight.drop(x)
		}
	}
}

// answerDynamic is the origin's answer to f, in a run with dynamic content, which records it.
func (r *run) answerDynamic(f *flight) response {
	d, answer := r.site.Dynamic(), response{date: r.date()}
	if page := d.Page(f.object); page != nil && r.assembler >= 0 {
		answer.reply = d.AnswerTemplate(page)
	} else if f.batch != nil {
		answer.reply = d.AnswerBatch(f.batch.fragments, r.now)
	} else {
		answer.reply = r.site.Answer(r.logged(f.object), r.now)
	}
	answer = answer.answer(&f.requestHead)
	head := answer.reply.HeaderBytes(answer.status, answer.body)
	if fixed := r.scenario.HTTP.HeaderBytes; fixed != nil {
		head = *fixed
	}
	r.scratch = event.Event{
		Kind: event.Origin, Outcome: event.Fetched, Start: f.asked, End: r.now, Client: f.Client, URL: r.target(&f.requestHead),
		Status: answer.status, Size: answer.body, Bytes: head + answer.body, Speculative: f.Prefetch, Warmup: f.Warmup,
	}
	r.sink.Record(&r.scratch)
	return answer
}

// target is the URL that q asks for.
func (r *run) target(q *requestHead) string {
	if q.batch != nil {
		return q.batch.target
	}
	return r.url(q.object)
}

// assemblyBytes is what assembling, at n or before it, adds to a request that n sends.
func (n *node) assemblyBytes(q *requestHead) unit.Bytes {
	switch {
	case n.run.assembler < 0 || n.place < n.run.assembler:
		return 0
	case q.batch != nil:
		return capabilityBytes + noStoreBytes + unit.Bytes(len(q.batch.target)-len(dynamic.BatchPath))
	}
	return capabilityBytes
}
