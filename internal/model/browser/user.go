package browser

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// user is the state of the person at the browser.
type user struct {
	byPage    bool
	next      int   // index of the request to ask for next
	page      *page // the one begun last
	waiting   int   // requests asked for and not yet ended
	idleSince time.Duration
}

// page is a request with the embedded ones that follow it.
type page struct {
	first   *workload.Request
	start   time.Duration
	end     int // index past its last request
	missing int // requests not yet ended
	failed  bool
}

// ask is a request that the user waits for.
type ask struct {
	*workload.Request
	page  *page
	start time.Duration
}

func (b *Browser) askDue(now time.Duration) {
	if b.byPage {
		b.askNext(now)
		return
	}
	requests := b.client.Requests
	for b.next < len(requests) && requests[b.next].At <= now {
		b.askNext(now)
	}
	if b.next < len(requests) {
		b.driver.WakeAt(requests[b.next].At)
	}
}

func (b *Browser) askNext(now time.Duration) {
	requests := b.client.Requests
	r := &requests[b.next]
	if b.page == nil || b.next == b.page.end {
		end := b.next + 1
		for end < len(requests) && requests[end].Embedded {
			end++
		}
		if b.page == nil || b.page.missing > 0 {
			b.page = new(page)
		}
		*b.page = page{first: r, start: now, end: end, missing: end - b.next}
	}
	b.next++
	if b.waiting == 0 && now > b.idleSince && b.settings.ClearHints {
		b.hints = b.hints[:0]
	}
	b.waiting++
	b.warmup, b.chained = r.Warmup, b.chained[:0]
	b.serve(now, ask{Request: r, page: b.page, start: now}, true)
}

// answer ends a request. e is its event, with all but Seq filled in.
func (b *Browser) answer(now time.Duration, a ask, e *event.Event) {
	e.Seq = int(a.Seq)
	b.driver.Record(e)
	failed := e.Outcome == event.Failed
	if !failed && b.predictor != nil {
		b.predict(a, e)
	}
	b.waiting--
	b.idleSince = now

	p := a.page
	p.failed = p.failed || failed
	if p.missing--; p.missing == 0 {
		b.endPage(now, p)
	} else if b.byPage && a.Request == p.first {
		for b.next < p.end {
			b.askNext(now)
		}
	}
}

func (b *Browser) endPage(now time.Duration, p *page) {
	e := b.newEvent(event.Page, p.first.Object, p.start, now, p.first.Warmup)
	e.Seq, e.Outcome = int(p.first.Seq), event.Fetched
	if p.failed {
		e.Outcome = event.Failed
	}
	b.driver.Record(e)
	if requests := b.client.Requests; b.byPage && p.end < len(requests) {
		think := requests[p.end].At - requests[p.end-1].At
		b.driver.WakeAt(now + think)
	}
}
