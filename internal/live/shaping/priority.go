package shaping

import (
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// PromoteMethod asks a Handler to give the prefetch of the same URL, on the same
// HTTP/2 connection, this request's priority. It stands in for the frame of that
// name (RFC 9218, 7.1), which net/http cannot send.
const PromoteMethod = "PRIORITY_UPDATE"

// priority is a response's claim on its connection (RFC 9218, 4).
type priority struct {
	prefetch    bool // it goes after all others
	urgency     byte // 0 goes first
	incremental bool // it takes turns with its equals, after those that go whole
}

// priorityOf reads a request's priority. As in the link model, prefetches take
// turns, and so do requests without a Priority field.
func priorityOf(h http.Header) priority {
	marks := hint.ReadMarks(h)
	p := priority{urgency: 3, incremental: h["Priority"] == nil}
	for item := range strings.SplitSeq(h.Get("Priority"), ",") {
		switch item = strings.TrimSpace(item); {
		case item == "i", item == "i=?1":
			p.incremental = true
		case len(item) == 3 && item >= "u=0" && item <= "u=7":
			p.urgency = item[2] - '0'
		}
	}
	if marks.Prefetch && (!marks.Prerender || p.urgency > 3) { // a prerender's objects rank as those of any page do
		p.prefetch, p.incremental = true, true
	}
	return p
}

// before reports whether p has the better claim.
func (p priority) before(other priority) bool {
	switch {
	case p.prefetch != other.prefetch:
		return other.prefetch
	case p.urgency != other.urgency:
		return p.urgency < other.urgency
	}
	return !p.incremental && other.incremental
}
