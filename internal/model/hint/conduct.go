package hint

import (
	"net/http"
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

// beaconBytes is more than a one-pixel image takes.
const beaconBytes = 128

// noteConduct notes what a whole answer shows of r's URL.
func (r *record) noteConduct(a *predictor.Access, answer *Answer, tooLarge bool) {
	file, _, hasQuery := strings.Cut(a.URL, "?")
	page := IsPage(a.ContentType)
	r.wasObject = r.wasObject || staticTypes[strings.ToLower(path.Ext(file))] || isStatic(a.ContentType)
	r.stalePage = page && !answer.Fresh
	switch {
	case r.conduct == ChangesState, answer.Personal && a.Prefetch && r.answered:
		r.conduct = ChangesState // for good, since it may do so only for some visitors
	case page && r.wasObject:
		r.conduct = Retyped // a site that answers its own HTML for a file that has gone
	case answer.Attachment, tooLarge:
		r.conduct = Download
	case a.Size < 0 && (r.conduct == Download || r.conduct == Beacon): // with no size to go by, the last finding stands
	case !page && 0 <= a.Size && a.Size <= beaconBytes && (hasQuery || !answer.Fresh || a.ContentType == "image/gif"):
		r.conduct = Beacon
	default:
		r.conduct = Allowed
	}
}

// isStatic reports whether a type is that of a file that a page embeds.
func isStatic(contentType string) bool {
	return slices.ContainsFunc([]string{"javascript", "text/css", "image/", "font/"}, func(part string) bool { return strings.Contains(contentType, part) })
}

// TooLarge reports whether an object of this size is not to be hinted. It reads only the rules, which never change.
func (g *Guard) TooLarge(size unit.Bytes) bool { return g.rules.MaxSize > 0 && size > g.rules.MaxSize }

// BarAsDownload is told of a response that has turned out TooLarge.
func (g *Guard) BarAsDownload(name string) {
	if r := g.find(name); r != nil && r.conduct == Allowed {
		r.conduct = Download
	}
}

// MayHaveHinted reports whether a prefetch of a URL may follow from a hint of
// ours, or of a replica's: it has not been seen here, or has once been public.
func (g *Guard) MayHaveHinted(name string) bool { return g.find(name) == nil || g.Answered(name) }

// judgeConduct says why r, which is nil for a URL that is new, is not hinted to this recipient now.
func (g *Guard) judgeConduct(r *record, to *Recipient, now time.Time) Reason {
	switch {
	case now.Before(g.backoff.until):
		return BackingOff
	case r == nil:
		return Allowed
	case r.conduct == Allowed && r.page && to.NoPages:
		return CannotKeep
	}
	return r.conduct
}

// An origin that refuses so many prefetches in a row is given a pause from hints,
// which doubles each time until a prefetch succeeds.
const (
	refusalsToPause = 3
	firstPause      = 10 * time.Second
	longestPause    = 10 * time.Minute
)

type backoff struct {
	refusals int
	pause    time.Duration
	until    time.Time
}

func (b *backoff) observe(prefetch *predictor.Access) {
	switch s := prefetch.Status; {
	case s != http.StatusServiceUnavailable && s != http.StatusTooManyRequests:
		b.refusals, b.pause = 0, 0
	case prefetch.Time.Before(b.until): // hinted before the pause
	default:
		if b.refusals++; b.refusals >= refusalsToPause {
			b.pause = min(max(2*b.pause, firstPause), longestPause)
			b.until = prefetch.Time.Add(b.pause)
		}
	}
}
