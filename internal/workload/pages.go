package workload

import "time"

// Gaps between one request of a client and its next.
const (
	// instantGap is too short for a click, even when times are rounded to seconds.
	instantGap = 2 * time.Second
	// promptGap is how soon an embedded object usually follows.
	promptGap = 5 * time.Second
	// slowGap is how late one can follow, on a modem busy with the others.
	slowGap = 30 * time.Second
)

// groupPages sets Embedded, and marks each page as a landing or an onward view.
func groupPages(w *Workload, kinds []kind, referers []referer) {
	g := grouper{w: w, referers: referers, gaps: allowedGaps(w, kinds), seen: make([]lastUse, len(w.Objects))}
	for _, c := range w.Clients {
		g.clientsFirstPage = g.page + 1
		for i := range c.Requests {
			r := &c.Requests[i]
			if r.Embedded = i > 0 && g.belongs(r, r.At-c.Requests[i-1].At); !r.Embedded {
				r.Traits = Onward
				if i == 0 || r.At-g.first.At > VisitGap || r.Referer != NoObject && referers[r.Referer].foreign {
					r.Traits = Landing
				}
				g.page++
				g.first, g.firstIsPage = *r, kinds[r.Object] == document
			}
			g.seen[r.Object] = lastUse{g.page, r.At}
		}
	}
}

// allowedGaps gives, for each object, the longest gap after which it still
// belongs to the page before. An image that usually follows promptly is inline
// and may be late on a slow link. One that usually does not is clicked on.
func allowedGaps(w *Workload, kinds []kind) []time.Duration {
	lead := make([]int32, len(w.Objects)) // prompt requests less late ones
	for _, c := range w.Clients {
		for i := 1; i < len(c.Requests); i++ {
			if r := &c.Requests[i]; r.At-c.Requests[i-1].At <= promptGap {
				lead[r.Object]++
			} else {
				lead[r.Object]--
			}
		}
	}
	gaps := make([]time.Duration, len(w.Objects))
	for i, k := range kinds {
		switch {
		case k == document:
			gaps[i] = -1
		case k == resource || lead[i] > 0:
			gaps[i] = slowGap
		default:
			gaps[i] = instantGap
		}
	}
	return gaps
}

// grouper walks one client's requests after another's.
type grouper struct {
	w        *Workload
	referers []referer
	gaps     []time.Duration // by object
	seen     []lastUse       // by object

	page, clientsFirstPage int32   // pages are numbered from 1, across clients
	first                  Request // of the current page
	firstIsPage            bool    // if not, the HTML came from the browser's cache
}

type lastUse struct {
	page int32
	at   time.Duration
}

// belongs reports whether r, gap after the client's last request, is part of the current page.
func (g *grouper) belongs(r *Request, gap time.Duration) bool {
	if gap > g.gaps[r.Object] || g.seen[r.Object].page == g.page { // a second asking is a reload or a poll
		return false
	}
	if r.Referer == NoObject || !g.firstIsPage && r.Referer == g.first.Referer {
		return true
	}
	from := g.referers[r.Referer]
	if from.shared || from.site == g.w.Objects[g.first.Object].Host { // neither says which page
		return true
	}
	if from.object == NoObject {
		return false
	}
	// A straggler of the page just left is no new click either.
	use := g.seen[from.object]
	return use.page == g.page || use.page >= g.clientsFirstPage && r.At-use.at <= promptGap
}
