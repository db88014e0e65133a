// This file is the user, who makes the client's logged requests in order. With
// trace pacing, each is made at its logged time, whatever is still loading. With
// page pacing, the user waits as a person would: a page's embedded objects are
// requested when its HTML has arrived, and the next page a think time after the
// last of them. Either way, a page is timed from its first request until all of
// its requests have ended.

package browser

import (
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
	first   *workload.Request
	start   time.Duration
	end     int // the index after its last request
	pending int // how many of its requests have not ended, made or not
	failed  bool
}

// userRequest is a logged request that the user has made.
type userRequest struct {
	*workload.Request
	page  *page
	start time.Duration
}

func (b *Browser) startDueRequests(now time.Duration) {
	if b.pagePacing {
		b.startNextRequest(now)
		return
	}
	requests := b.client.Requests
	for b.next < len(requests) && requests[b.next].At <= now {
		b.startNextRequest(now)
	}
	if b.next < len(requests) {
		b.driver.WakeAt(requests[b.next].At)
	}
}

func (b *Browser) startNextRequest(now time.Duration) {
	requests := b.client.Requests
	r := &requests[b.next]
	if b.page == nil || b.next == b.page.end {
		end := b.next + 1
		for end < len(requests) && requests[end].Embedded {
			end++
		}
		if b.page == nil || b.page.pending > 0 { // a finished page's memory is reused
			b.page = new(page)
		}
		*b.page = page{first: r, start: now, end: end, pending: end - b.next}
	}
	b.next++
	// A request made at the instant when another ends follows no idleness.
	if b.waiting == 0 && now > b.idleSince && b.settings.ClearHints {
		b.hints = b.hints[:0]
	}
	b.waiting++
	b.warmup, b.chained = r.Warmup, b.chained[:0]
	b.serve(now, userRequest{Request: r, page: b.page, start: now}, true)
}

// endRequest records e, the event of req, and moves req's page on.
func (b *Browser) endRequest(now time.Duration, req userRequest, e *event.Event) {
	e.Seq = int(req.Seq)
	b.driver.Record(e)
	failed := e.Outcome == event.Failed
	if !failed && b.predictor != nil {
		b.predict(req, e)
	}
	b.waiting--
	b.idleSince = now

	p := req.page
	p.failed = p.failed || failed
	if p.pending--; p.pending == 0 {
		b.endPage(now, p)
	} else if b.pagePacing && req.Request == p.first {
		for b.next < p.end {
			b.startNextRequest(now)
		}
	}
}

// endPage records a page whose requests have all ended. With page pacing, the
// user then thinks for as long as the log shows before the next page.
func (b *Browser) endPage(now time.Duration, p *page) {
	e := b.newEvent(event.Page, p.first.Object, p.start, now, p.first.Warmup)
	e.Seq, e.Outcome = int(p.first.Seq), event.Fetched
	if p.failed {
		e.Outcome = event.Failed
	}
	b.driver.Record(e)
	if requests := b.client.Requests; b.pagePacing && p.end < len(requests) {
		think := requests[p.end].At - requests[p.end-1].At
		b.driver.WakeAt(now + think)
	}
}
