package predictor

// habits tell a reader from a robot, and a cold cache from a warm one.
type habits struct {
	predictable float32 // recent share of its views that others had made after the same page
	hasty       float32 // recent share of glances

	expected, loaded      float32 // objects that its pages should have needed; that it asked for
	answered, revalidated float32
}

func (h *habits) answer(revalidated float32) {
	if h.answered++; h.answered > 1e5 {
		h.answered, h.revalidated = h.answered/2, h.revalidated/2
	}
	h.revalidated += revalidated
}

// needs is the body bytes that a client asking for r can be expected to take.
// It may give up early, or need only a 304 for a copy from before it was known.
func (h *habits) needs(r *resource, site *habits) float32 {
	usual := min((site.revalidated+0.1)/(site.answered+2), 0.99)
	own := (h.revalidated + 0.5*usual) / (h.answered + 0.5)
	object := (r.revalidated + 20*usual) / (r.answered + 20)
	odds := own / (1 - own) * object / (1 - object) * (1 - usual) / usual
	return r.size * max(1-r.abandoned/(r.answered-r.revalidated+1), 0) / (1 + odds)
}

// loader is how much of its pages a client has asked for so far.
type loader uint8

const (
	untried   loader = iota
	loadsNone        // a robot, a text browser or a full cache
	loadsSome
	loadsAll
	loaders
)

func (h *habits) loader() loader {
	switch {
	case h.expected < 0.7 && h.loaded == 0:
		return untried
	case h.loaded == 0:
		return loadsNone
	case h.loaded < 0.6*h.expected:
		return loadsSome
	}
	return loadsAll
}
