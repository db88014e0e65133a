package browser

import "github.com/prefetchlab/prefetchlab/internal/workload"

// Use is what a page needs a fetch for. It gives the request its priority and its
// Sec-Fetch-Dest. The zero Use has neither: it is that of every fetch of a browser
// that does not rank them, and of prefetches and background requests.
type Use uint8

const (
	noUse Use = iota
	documentUse
	styleUse
	lateStyleUse // it does not block rendering
	scriptUse
	lateScriptUse
	fontUse
	firstImageUse // one of a page's first few
	imageUse
	dataUse
	stylePreload
	scriptPreload
	fontPreload
)

// The urgencies of RFC 9218 that the rules name. A lower one goes first.
const (
	mediumUrgency  = 2
	defaultUrgency = 3
)

// uses has the values that Chromium sends.
var uses = [...]struct {
	dest, priority string
	urgency        int8
	incremental    bool
}{
	noUse:         {"", "", defaultUrgency, true},
	documentUse:   {"document", "u=0, i", 0, true},
	styleUse:      {"style", "u=0", 0, false},
	lateStyleUse:  {"style", "u=3", 3, false},
	scriptUse:     {"script", "u=1", 1, false},
	lateScriptUse: {"script", "u=3", 3, false},
	fontUse:       {"font", "u=0", 0, false},
	firstImageUse: {"image", "u=2, i", 2, true},
	imageUse:      {"image", "i", 3, true},
	dataUse:       {"empty", "u=1, i", 1, true},
	stylePreload:  {"style", "u=0, i", 0, true},
	scriptPreload: {"script", "u=1, i", 1, true},
	fontPreload:   {"font", "u=1, i", 1, true},
}

// Dest is the request's Sec-Fetch-Dest, or empty if it has none.
func (u Use) Dest() string { return uses[u].dest }

// Priority is the request's Priority field on h2, or empty if it has none.
func (u Use) Priority() string { return uses[u].priority }

// Rank is the fetch's place among others. A lower one goes first, and the zero Use has 0.
func (u Use) Rank() int8 { return uses[u].urgency - defaultUrgency }

// Sequential reports whether the response is useless until it is whole, so that a
// server sends it in one piece and not in turns with others.
func (u Use) Sequential() bool { return !uses[u].incremental }

// useOf ranks a part of a page. Chromium raises the priority of the first five images
// that the HTML names, since those are likely to be on the screen.
func useOf(p *workload.Part, imagesBefore int) Use {
	const firstImages = 5
	switch {
	case p.Kind == workload.StylePart && p.Blocking:
		return styleUse
	case p.Kind == workload.StylePart:
		return lateStyleUse
	case p.Kind == workload.ScriptPart && p.Blocking:
		return scriptUse
	case p.Kind == workload.ScriptPart:
		return lateScriptUse
	case p.Kind == workload.FontPart:
		return fontUse
	case p.Kind == workload.ImagePart && !p.AtLayout && imagesBefore < firstImages:
		return firstImageUse
	case p.Kind == workload.ImagePart:
		return imageUse
	}
	return dataUse
}
