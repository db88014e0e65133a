package sim

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/dynamic"
	"github.com/prefetchlab/prefetchlab/internal/model/esi"
	"github.com/prefetchlab/prefetchlab/internal/workload"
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
	missing []*dynamic.Fragment
	plan    []esi.Request // those not yet made
	waiting int           // for so many that were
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

func (a *assembly) ask(q requestHead) {
	q.leavesAfter = stays
	x := &exchange{requestHead: q, visit: visit{node: a.node, since: a.node.run.now, outcome: event.Fetched, hintedBy: workload.NoObject, assembly: a}}
	a.inner = append(a.inner, x)
	a.waiting++
	a.node.lookUp(x, true)
}

// take is given each inner exchange when its body is whole.
func (a *assembly) take(x *exchange) {
	if a.waiting--; a.outer == nil {
		return
	}
	if x.batch != nil {
		a.keep(x)
	} else {
		a.limit(x.response, x.since)
	}
	if x == a.inner[0] {
		a.outer.outcome, a.vias = x.outcome, x.trail.clone().vias
		a.gather()
	} else if x.outcome == event.Fetched {
		a.outer.outcome = event.Fetched
	}
	for len(a.plan) > 0 && a.waiting < esi.Parallel && a.outer != nil {
		a.askNext()
	}
	if len(a.plan) == 0 && a.waiting == 0 && a.outer != nil {
		a.finish()
	}
}

func (a *assembly) limit(r response, asked time.Duration) {
	r.receive(asked)
	a.terms.Add(r.freshness(), !r.shareable())
}

// gather takes the fragments that are fresh, and plans the requests for the rest.
func (a *assembly) gather() {
	n, d := a.node, a.node.run.site.Dynamic()
	var targets []string
	for _, f := range a.page.Fragments {
		if id := d.ObjectOf(f); n.holds(id) {
			held, _ := n.copies.Get(id)
			a.limit(held.reused("", n.run.now), n.run.now)
		} else {
			a.missing, targets = append(a.missing, f), append(targets, f.Path)
		}
	}
	path := ""
	if d.Batch {
		path = dynamic.BatchPath
	}
	a.plan = esi.Plan(targets, path)
}

func (a *assembly) askNext() {
	d, next, q := a.node.run.site.Dynamic(), a.plan[0], a.outer.requestHead
	a.plan, q.Reports, q.object = a.plan[1:], nil, d.ObjectOf(a.missing[next.From])
	if next.Batched() {
		q.object, q.batch = d.BatchObject(), &batch{next.Target, a.missing[next.From:next.To]}
	}
	a.ask(q)
}

// keep stores each part of a batch by its own terms.
func (a *assembly) keep(x *exchange) {
	n, site := a.node, a.node.run.site
	for _, f := range x.batch.fragments {
		id := site.Dynamic().ObjectOf(f)
		part := response{reply: site.Answer(id, x.date), date: x.date, status: http.StatusOK, body: f.Size()}
		part.receive(x.since)
		if a.limit(part, x.since); n.copies != nil && part.shareable() {
			n.copies.Put(id, &stored{response: part, freshness: part.freshness().Capped(n.run.now, n.settings.Cache.MaxAge)}, part.body)
		}
	}
}

func (a *assembly) finish() {
	x, r := a.outer, a.node.run
	a.outer, x.assembly = nil, nil
	date := r.date()
	a.node.begin(x, response{reply: r.site.Dynamic().Assembled(a.page, &a.terms, date), date: date, trail: &trail{vias: a.vias}}.answer(&x.requestHead))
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
