package hint

import (
	"path"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// On a real site some URLs do harm when they are prefetched, whatever they are
// called. These rules find them by how the origin answers. Scenarios leave them
// out, so that a result shows what a predictor does.

// A one-pixel GIF or PNG takes less than pixelBytes, and a one-pixel JPEG less than beaconBytes.
const (
	pixelBytes  = 128
	beaconBytes = 1024
)

// noteConduct notes what the head of a whole answer shows of r's URL.
func (g *Guard) noteConduct(r *record, a *predictor.Access, answer *Answer) {
	file, _, hasQuery := strings.Cut(a.URL, "?")
	page := IsPage(a.ContentType)
	r.wasObject = r.wasObject || staticTypes[strings.ToLower(path.Ext(file))] || isStatic(a.ContentType)
	r.stalePage = page && !answer.Fresh
	switch {
	case page:
		r.beaconUpTo = -1
	case hasQuery && !answer.Fresh:
		r.beaconUpTo = beaconBytes
	case hasQuery, !answer.Fresh, strings.HasPrefix(a.ContentType, "image/"):
		r.beaconUpTo = pixelBytes
	default:
		r.beaconUpTo = -1
	}
	switch {
	case r.conduct == ChangesState, answer.Personal && !answer.Greets && answer.Hinted && r.answered:
		r.conduct = ChangesState // for good, since it may do so only for some visitors
	case page && r.wasObject:
		r.conduct = Retyped // a site that answers its own HTML for a file that has gone
	case answer.Attachment:
		r.conduct = Download
	case a.Size >= 0:
		r.conduct, r.size = g.judgeSize(r, a.Size), unit.Bytes(a.Size)
	case r.conduct == Retyped: // with no size to go by, any other finding stands until NoteSize
		r.conduct = Allowed
	}
	r.attachment = answer.Attachment
}

func (g *Guard) judgeSize(r *record, size int64) Reason {
	switch {
	case g.TooLarge(unit.Bytes(size)):
		return Download
	case size <= r.beaconUpTo:
		return Beacon
	}
	return Allowed
}

// NoteSize is told the size of a whole answer whose head did not give it.
func (g *Guard) NoteSize(name string, size unit.Bytes) {
	if r := g.find(name); g.rules.RealSite && r != nil && r.conduct != ChangesState && r.conduct != Retyped && !r.attachment {
		r.conduct, r.size = g.judgeSize(r, int64(size)), size
	}
}

// Size is that of a URL's latest whole answer on a real site, or 0 if none has been seen.
func (g *Guard) Size(name string) unit.Bytes {
	if r := g.find(name); r != nil {
		return r.size
	}
	return 0
}

// isStatic reports whether a type is that of a file that a page embeds.
func isStatic(contentType string) bool {
	return slices.ContainsFunc([]string{"javascript", "text/css", "image/", "font/"}, func(part string) bool { return strings.Contains(contentType, part) })
}

// TooLarge reports whether an object of this size is not to be hinted. It reads only the rules, which never change.
func (g *Guard) TooLarge(size unit.Bytes) bool { return g.rules.MaxSize > 0 && size > g.rules.MaxSize }

// MayHaveHinted reports whether a prefetch of a URL may follow from a hint of
// ours, or of a replica's: it has not been seen here, or has once been public.
func (g *Guard) MayHaveHinted(name string) bool { return g.find(name) == nil || g.Answered(name) }

// judgeConduct says why r, which is nil for a URL that is new, is not hinted now.
func (g *Guard) judgeConduct(r *record, now time.Time) Reason {
	switch {
	case g.backoff.Paused(now):
		return BackingOff
	case r == nil:
		return Allowed
	}
	return r.conduct
}
