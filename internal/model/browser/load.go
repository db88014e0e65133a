// This file is a page load as today's browsers do it. When a page begins, its logged
// objects become a list of parts, in the order of the HTML. Whenever more of the HTML
// arrives, or one of the page's requests ends, the browser goes through the parts that
// it has not asked for. A part is found once the HTML has reached its tag and the style
// that names it has come. A font or a style's image also waits for the first layout,
// which follows the last part that blocks rendering.
//
// A part that is found is asked for at once, except while a script in the head holds
// up the parser. Chromium then lets only a few lesser requests run, so that they do
// not take the link from that script. It calls this tight mode.

package browser

import (
	"cmp"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// tightLimit is how many requests may run in tight mode before a lesser one must wait.
// As many of medium urgency may run whatever else does.
const tightLimit = 2

// load is how far a page has come. It is empty unless the browser FindsEarly.
type load struct {
	parts []part
	read  float32 // the share of the HTML that has arrived

	unasked       int  // parts
	blocking      int  // parts that block rendering and have not ended
	hasHeadScript bool // one of the parts that block rendering is a script
	running       int  // parts that are asked for and have not ended
	runningMedium int  // those of them that have medium urgency

	// A cache hit ends a part while askForParts is at work, which must then look again.
	asking, changed bool
}

// part is a logged request for one of a page's objects.
type part struct {
	workload.Part
	request *workload.Request
	use     Use
	style   int           // the index of the part that names it, or -1
	found   time.Duration // -1 until it is
	asked   bool
	ended   bool
}

// listParts lists the objects that load with p, in the memory of an earlier list.
func (b *Browser) listParts(p *page, memory []part) {
	p.parts = slices.Grow(memory[:0], p.pending-1)
	for i := p.begin + 1; i < p.end; i++ {
		if r := &b.client.Requests[i]; r.Embedded && !r.Is(workload.Redirected) {
			p.parts = append(p.parts, part{Part: b.catalog.workload.PartOf(p.last.Object, r), request: r, style: -1, found: -1})
		}
	}
	slices.SortStableFunc(p.parts, func(x, y part) int { return cmp.Compare(x.At, y.At) })
	images := 0
	for i := range p.parts {
		x := &p.parts[i]
		if x.use = useOf(&x.Part, images); x.use == firstImageUse {
			images++
		}
		if x.NamedBy != workload.NoObject {
			x.style = slices.IndexFunc(p.parts, func(style part) bool { return style.Object == x.NamedBy })
		}
		if x.Blocking {
			p.blocking++
			p.hasHeadScript = p.hasHeadScript || x.Kind == workload.ScriptPart
		}
	}
	p.unasked = len(p.parts)
}

// askForDocument asks for p's first document, or the one that it has been redirected to.
func (b *Browser) askForDocument(now time.Duration, p *page) {
	req := userRequest{Request: p.document, page: p, use: documentUse, start: now}
	if b.pagePacing && p.document == p.last {
		b.next = p.end // askForParts makes the rest, in its own order
	}
	b.ask(now, req)
	if f := b.inFlight[req.Object]; f != nil && slices.Contains(f.joined, req) { // some of it may have been prefetched
		b.readOn(now, f, req)
	}
}

// askForParts asks for the parts of p that can now be asked for, the most urgent first.
func (b *Browser) askForParts(now time.Duration, p *page) {
	if p.changed = true; p.asking {
		return
	}
	for p.asking = true; p.changed && p.unasked > 0; {
		p.changed = false
		for i := range p.parts {
			if x := &p.parts[i]; x.found < 0 && p.names(x) {
				x.found = now
			}
		}
		for urgency := range int8(defaultUrgency + 1) {
			for i := range p.parts {
				if x := &p.parts[i]; !x.asked && x.found >= 0 && uses[x.use].urgency == urgency && !b.mustWait(now, p, x) {
					b.askForPart(now, p, x)
				}
			}
		}
		// A log can have two styles name each other. One of them must go first.
		if !p.changed && p.read == 1 && p.running == 0 && p.unasked > 0 {
			b.askForPart(now, p, &p.parts[slices.IndexFunc(p.parts, func(x part) bool { return !x.asked })])
		}
	}
	p.asking = false
}

// names reports whether what has arrived of the page tells the browser that it needs x.
func (l *load) names(x *part) bool {
	return l.read > 0 && x.At <= l.read && (x.style < 0 || l.parts[x.style].ended) && (!x.AtLayout || l.blocking == 0)
}

// mustWait reports whether tight mode holds x back. It does not delay what the cache can answer.
func (b *Browser) mustWait(now time.Duration, p *page, x *part) bool {
	urgency := uses[x.use].urgency
	switch {
	case !p.hasHeadScript, p.blocking == 0, urgency < mediumUrgency, p.running < tightLimit:
		return false
	case urgency == mediumUrgency && p.runningMedium < tightLimit:
		return false
	}
	return !b.holdsFor(now, userRequest{Request: x.request, page: p})
}

// holdsFor reports whether the cache would answer req.
func (b *Browser) holdsFor(now time.Duration, req userRequest) bool {
	entry, ok := b.cache.Peek(req.Object)
	return ok && entry.freshness.Fresh(now) && b.mayUse(req, entry)
}

func (b *Browser) askForPart(now time.Duration, p *page, x *part) {
	if x.found < 0 {
		x.found = now
	}
	x.asked = true
	p.unasked--
	p.countRunning(x, 1)
	b.ask(now, userRequest{Request: x.request, page: p, part: x, use: x.use, start: x.found})
}

// noteEnd notes that one of p's requests has ended.
func (p *page) noteEnd(req userRequest) {
	if req.Request == p.last {
		p.read = 1
	}
	if x := req.part; x != nil {
		x.ended = true
		p.countRunning(x, -1)
		if x.Blocking {
			p.blocking--
		}
	}
}

func (l *load) countRunning(x *part, change int) {
	l.running += change
	if uses[x.use].urgency == mediumUrgency {
		l.runningMedium += change
	}
}
