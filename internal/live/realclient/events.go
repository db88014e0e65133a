package realclient

// This file joins the two witnesses. Each object that a page wanted is a request of
// the user's. If the tap saw the browser ask for it during that page, it was fetched
// or revalidated. If not, it is a hit: of a prefetch if there is one that nothing has
// used yet, and else of the cache. Every other transfer is recorded too, so each
// byte that was sent counts exactly once.

import (
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/sample"
)

// clockSlack allows for the browser's clock and ours not being quite the same.
const clockSlack = 50 * time.Millisecond

// load is a page view as the agent saw it, in the run's time.
type load struct {
	sample.View
	start, end time.Duration
	painted    time.Duration // 0 if it is not known
	wants      []want        // the document first
}

// want is a page's need of one object.
type want struct {
	path       string
	start, end time.Duration
}

// newLoad takes all that a prerendered page did before the click to be done at the click.
func (v *visitor) newLoad(view sample.View, r report) load {
	const ms = float64(time.Millisecond)
	origin := time.UnixMicro(int64(r.Origin * 1000)).Sub(v.clients.Clock.Wall(0))
	at := func(t float64) time.Duration { return origin + time.Duration(max(t, r.Click)*ms) }

	l := load{View: view, start: at(0), end: at(r.Loaded)}
	l.wants = []want{{v.clients.Sample.Site.Objects[view.Page].Path, l.start, at(r.Document.End)}}
	if r.Painted > 0 { // the emulated browser paints nothing until the HTML is whole
		l.painted = at(max(r.Painted, r.Document.End))
	}
	for _, o := range r.Objects {
		path := v.clients.pathOf(o.URL)
		if v.partNumber(view, path) >= 0 && !slices.ContainsFunc(l.wants, func(w want) bool { return w.path == path }) {
			l.wants, l.end = append(l.wants, want{path, at(o.Start), at(o.End)}), max(l.end, at(o.End))
		}
	}
	return l
}

// partNumber is the place of an object among a page's parts, or -1.
func (v *visitor) partNumber(view sample.View, path string) int {
	s := v.clients.Sample
	return slices.IndexFunc(s.Parts(view.Page), func(p workload.Part) bool { return s.Site.Objects[p.Object].Path == path })
}

// record records the visit's events. transfers are in order of their start.
func (v *visitor) record(loads []load, transfers []*transfer) {
	markPreloads(transfers)
	var end time.Duration // of the last page that loaded
	for i, l := range loads {
		end = l.end
		until := time.Duration(math.MaxInt64)
		if i+1 < len(loads) {
			until = loads[i+1].start - clockSlack
		}
		for j, w := range l.wants {
			e := v.newEvent(event.Request, w.path, w.start, w.end)
			if e.Seq = l.Seq; j > 0 {
				e.Seq += 1 + v.partNumber(l.View, w.path)
			}
			explain(e, transfers, l.start-clockSlack, until)
			v.emit(e)
		}
		e := v.newEvent(event.Page, l.wants[0].path, l.start, l.end)
		if e.Seq, e.View = l.Seq, event.Onward; l.From == workload.NoObject {
			e.View = event.Landing
		}
		if l.painted > 0 {
			e.FirstPaint, e.Painted = min(l.painted, l.end)-l.start, true // a quick page loads before its first frame
		}
		v.emit(e)
	}
	for _, view := range v.Views[len(loads):] {
		e := v.newEvent(event.Request, v.clients.Sample.Site.Objects[view.Page].Path, end, end)
		e.Seq, e.Outcome, e.Error = view.Seq, event.Failed, errStuck.Error()
		v.emit(e)
	}
	for _, x := range transfers {
		if x.speculative || !x.used {
			v.emit(v.transferEvent(x))
		}
	}
}

// markPreloads counts the fetches that a 103 asked for as speculative, though the
// browser does not say so.
func markPreloads(transfers []*transfer) {
	for i, page := range transfers {
		for _, path := range page.preloads {
			if j := slices.IndexFunc(transfers[i:], func(x *transfer) bool { return x.path == path }); j >= 0 {
				transfers[i+j].speculative, transfers[i+j].referer = true, page.path
			}
		}
	}
}

// explain says where the object of a request came from. Its page was shown between from and until.
func explain(e *event.Event, transfers []*transfer, from, until time.Duration) {
	var prefetch *transfer
	e.Outcome = event.CacheHit
	for _, x := range transfers {
		switch {
		case x.path != e.URL || x.used || x.start >= until:
		case !x.speculative && x.start >= from:
			x.used = true
			if x.describe(e); prefetch != nil { // it was of no use, and cannot be later
				prefetch.used = true
			}
			return
		case x.speculative && !x.cut && x.start < e.End:
			prefetch = x
		}
	}
	if prefetch == nil {
		return
	}
	for _, x := range transfers { // a later prefetch replaces an earlier one's copy
		x.used = x.used || x.speculative && x.path == e.URL && x.start <= prefetch.start
	}
	if e.Outcome, e.HintedBy = event.PrefetchHit, prefetch.referer; prefetch.end > e.Start {
		e.Outcome = event.LateHit
	}
}

// describe fills in the event of a request that x answered.
func (x *transfer) describe(e *event.Event) {
	e.Outcome, e.Status, e.Bytes, e.Hints = event.Fetched, x.status, x.bytes, x.hints
	if e.ContentType == "" {
		e.ContentType = x.contentType
	}
	switch {
	case x.cut:
		e.Outcome = event.Aborted
	case x.status == http.StatusNotModified:
		e.Outcome = event.Revalidated
	default:
		e.Size = x.body
	}
}

// transferEvent is that of a prefetch, of a file of rules, or of a request that is
// for none of a page's parts, as a mirrored page's scripts may make.
func (v *visitor) transferEvent(x *transfer) *event.Event {
	e := v.newEvent(event.Request, x.path, x.start, x.end)
	x.describe(e)
	switch {
	case hint.IsRules(x.path):
		e.Kind = event.Rules
	case !x.speculative:
		e.Seq = v.clients.Sample.Requests() + int(v.clients.unlisted.Add(1)) - 1
		return e
	default:
		e.Kind = event.Prefetch
	}
	if e.HintedBy = x.referer; x.cut {
		e.Outcome = event.Cancelled
	}
	return e
}

func (v *visitor) newEvent(kind event.Kind, path string, start, end time.Duration) *event.Event {
	e := &event.Event{Kind: kind, Outcome: event.Fetched, Start: start, End: max(start, end), Client: v.Visitor, Class: v.class, URL: path}
	site := v.clients.Sample.Site
	if id, ok := site.ByURL[path]; ok {
		reply := v.clients.Site.Answer(id, start)
		if e.ContentType = reply.ContentType; kind != event.Page {
			e.Status, e.Size = reply.Status, reply.Size
		}
	}
	return e
}

func (v *visitor) emit(e *event.Event) {
	if e.Kind != event.Page {
		e.Lag = v.clients.lateness.at(e.End)
	}
	v.clients.Events.Record(e)
}
