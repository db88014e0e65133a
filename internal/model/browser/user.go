// This file is the user, who makes the client's logged requests in order. With
// trace pacing, each is made at its logged time, whatever is still loading. With
// page pacing, the user waits as a person would: a page's embedded objects are
// requested when its HTML has arrived, or as load.go says, and the next page a think
// time after the last of them. Either way, a page is timed from its first request
// until all of its requests have ended and the browser has done its own work.
//
// Where the workload marks them, a page's redirects are followed one after another
// before its objects. Background requests, such as polls, use the link, but the
// user does not wait for them. With page pacing, those that the log has in the
// middle of a page are made when the page has loaded.

package browser

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// user is the state of the person at the browser.
type user struct {
	pagePacing bool
	next       int           // the index of the next request to make
	page       *page         // the page begun last
	waiting    int           // how many requests have been made and have not ended
	idleSince  time.Duration // when a request last ended; -1 before the first
}

// page is a request with the embedded ones that follow it.
type page struct {
	first      *workload.Request
	document   *workload.Request // first, or the latest request that it has been redirected to
	last       *workload.Request // the document that it ends at
	start      time.Duration
	paintable  time.Duration // when a request that blocks rendering last ended
	begin, end int           // the indexes of its first request, and after its last
	pending    int           // how many of its requests have not ended, made or not
	failed     bool
	load
}

// userRequest is a logged request that the user has made.
type userRequest struct {
	*workload.Request
	page  *page // nil for a background request
	part  *part // nil for a document, and unless the browser FindsEarly
	use   Use
	start time.Duration
}

func (b *Browser) startDueRequests(now time.Duration) {
	requests := b.client.Requests
	if b.pagePacing {
		background := requests[b.next].Is(workload.Background)
		if b.startNextRequest(now); background {
			b.think(now, b.next)
		}
		return
	}
	for b.next < len(requests) && requests[b.next].At <= now {
		b.startNextRequest(now)
	}
	if b.next < len(requests) {
		b.wakeAt(now, requests[b.next].At)
	}
}

// think waits for as long as the log shows before the request at index next.
func (b *Browser) think(now time.Duration, next int) {
	if requests := b.client.Requests; next < len(requests) {
		b.wakeAt(now, now+requests[next].At-requests[next-1].At)
	}
}

func (b *Browser) beginPage(now time.Duration) {
	requests := b.client.Requests
	if b.page == nil || b.page.pending > 0 { // a finished page's memory is reused
		b.page = new(page)
	}
	p, first, memory := b.page, &requests[b.next], b.page.parts
	*p = page{first: first, document: first, last: first, start: now, begin: b.next, end: b.next + 1, pending: 1}
	for i := b.next + 1; i < len(requests) && !requests[i].BeginsPage(); i++ {
		if requests[i].Embedded {
			p.end = i + 1
			p.pending++
		}
		if requests[i].Is(workload.Redirected) {
			p.last = &requests[i]
		}
	}
	if b.habits.FindsEarly {
		b.listParts(p, memory)
	}
}

func (b *Browser) startNextRequest(now time.Duration) {
	r := &b.client.Requests[b.next]
	switch {
	case r.Is(workload.Background):
		b.next++
		b.serve(now, userRequest{Request: r, start: now}, true)
		return
	case r.Is(workload.Redirected):
		b.page.document = r
	case b.page == nil || r.BeginsPage():
		b.beginPage(now)
	}
	b.next++
	switch p := b.page; {
	case !b.habits.FindsEarly:
		b.ask(now, userRequest{Request: r, page: p, start: now})
	case r == p.document:
		b.askForDocument(now, p)
	default: // with trace pacing, a part's logged time has come
		b.askForPart(now, p, &p.parts[slices.IndexFunc(p.parts, func(x part) bool { return x.request == r })])
	}
}

// ask makes a request of a page.
func (b *Browser) ask(now time.Duration, req userRequest) {
	// A request made at the instant when another ends follows no idleness.
	if b.waiting == 0 && now > b.idleSince && b.habits.ClearHints {
		b.clearHints(now)
	}
	b.waiting++
	b.warmup, b.chained = req.Warmup, b.chained[:0]
	b.serve(now, req, true)
}

// endRequest records e, the event of req, and moves req's page on.
func (b *Browser) endRequest(now time.Duration, req userRequest, e *event.Event) {
	e.Seq = int(req.Seq)
	b.driver.Record(e)
	failed := e.Outcome == event.Failed
	if !failed && b.predictor != nil {
		b.predict(req, e)
	}
	if req.page == nil {
		return
	}
	b.waiting--
	b.idleSince = now

	p := req.page
	p.failed = p.failed || failed
	if req.Request == p.last || req.Embedded && b.catalog.workload.BlocksPaint(p.last.Object, req.Request) {
		p.paintable = now
	}
	p.noteEnd(req)
	switch p.pending--; {
	case p.pending == 0:
		b.endPage(now, p)
	case !b.pagePacing:
	case b.habits.FindsEarly && (req.part != nil || req.Request == p.last):
		b.askForParts(now, p)
	case req.Request == p.document:
		b.continuePage(now, p)
	}
}

// continuePage follows the page's next redirect, or else asks for all its objects.
func (b *Browser) continuePage(now time.Duration, p *page) {
	for b.next < p.end {
		r := &b.client.Requests[b.next]
		if r.Is(workload.Background) || b.habits.FindsEarly && !r.Is(workload.Redirected) {
			b.next++ // endPage or askForParts makes it
			continue
		}
		if b.startNextRequest(now); r.Is(workload.Redirected) {
			return
		}
	}
}

// endPage records a page whose requests have all ended. With page pacing, the
// user then thinks for as long as the log shows before the next page.
func (b *Browser) endPage(now time.Duration, p *page) {
	loaded := b.shown(p, now)
	e := b.newEvent(event.Page, p.document.Object, p.start, loaded, p.first.Warmup)
	e.Seq, e.Outcome = int(p.first.Seq), event.Fetched
	e.FirstPaint, e.Painted = b.shown(p, p.paintable)-p.start, true
	if p.failed {
		e.Outcome = event.Failed
	}
	if p.first.Is(workload.Landing) {
		e.View = event.Landing
	} else if p.first.Is(workload.Onward) {
		e.View = event.Onward
	}
	b.driver.Record(e)
	if !b.pagePacing {
		return
	}
	for i := p.begin; i < p.end; i++ {
		if r := &b.client.Requests[i]; r.Is(workload.Background) {
			b.serve(now, userRequest{Request: r, start: now}, true)
		}
	}
	b.think(loaded, p.end)
}

// shown returns when the user sees what has arrived of p by that time.
// A prerender has done some or most of the browser's own work before the click.
func (b *Browser) shown(p *page, arrived time.Duration) time.Duration {
	if since, ok := b.prerenderedSince(p.last.Object); ok {
		return max(arrived, min(since, arrived)+b.habits.PageCost, p.start+min(b.habits.Activation, b.habits.PageCost))
	}
	return arrived + b.habits.PageCost
}
