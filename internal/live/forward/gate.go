package forward

import "net/http"

// Gate is the one way by which a role's own hints reach a client, whatever their
// kind. It has add write them into h, the head of a final or an interim response.
// If x is Muted, add is given a copy and h stays as it is. A role that only
// watches reads the hints from that copy.
func (x *Exchange) Gate(h http.Header, add func(http.Header)) {
	if !x.Muted {
		add(h)
		return
	}
	hinted := h.Clone()
	add(hinted)
	if x.Hints = nil; x.watched() {
		x.watchHints(h, hinted)
	}
}
