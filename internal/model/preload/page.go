package preload

import (
	"cmp"
	"math/bits"
	"net/http"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// An object is preloaded while it was asked for in two of its page's last four checks.
const (
	checksKept   = 4
	checksNeeded = 2
)

// The number of 103s between two checks doubles from the first of these to the second,
// and starts again when the page is seen to need something new.
const (
	firstInterval   = 4
	longestInterval = 32
)

// maxObjects is how many are remembered for one page.
const maxObjects = 64

// page is what has been learnt of one page.
type page struct {
	objects []*object // in the order in which they were first asked for
	public  bool      // a stranger has been shown it

	checks    int
	checkedBy random.Key // the client of the latest check, who may not make the next
	interval  int
	hintsLeft int // until the next check
}

// object is a style, script or font that a page has been seen to need.
type object struct {
	hint.Preload
	size     int64
	reusable bool  // by its latest response
	checks   uint8 // bit n is set if it was asked for n checks ago
}

func keyOf(client string) random.Key { return random.Key(0).With(client) }

// beginCheck returns the number of a new check.
func (p *page) beginCheck(client random.Key) int {
	for _, o := range p.objects {
		o.checks = o.checks << 1 & (1<<checksKept - 1)
	}
	p.objects = slices.DeleteFunc(p.objects, func(o *object) bool { return o.checks == 0 })
	p.interval = min(max(2*p.interval, firstInterval), longestInterval)
	p.checks, p.checkedBy, p.hintsLeft = p.checks+1, client, p.interval
	return p.checks
}

// saw notes that view v of p asked for an object.
func (p *page) saw(q *Request, r *Response, v *view) {
	i := slices.IndexFunc(p.objects, func(o *object) bool { return o.URL == q.URL })
	if i < 0 {
		if !reusable(q, r) || len(p.objects) == maxObjects {
			return
		}
		if p.interval = 0; v.hinted { // the page has changed, so what we preload may be out of date
			p.hintsLeft = 0
		}
		i, p.objects = len(p.objects), append(p.objects, &object{Preload: hint.Preload{URL: strings.Clone(q.URL)}})
	}
	o := p.objects[i]
	if o.reusable = reusable(q, r); r.Status == http.StatusOK {
		o.size = max(r.Size, 0)
	}
	if ago := p.checks - v.check; v.check > 0 && ago >= 0 && ago < checksKept {
		kind := kinds[q.Dest]
		o.checks, o.As, o.CrossOrigin = o.checks|1<<ago, kind.String(), q.CORS || kind == workload.FontPart
	}
}

// reusable reports whether the page could use a preloaded copy of r. Chromium hands it
// over through its cache, so a copy that is stale at once is asked for again. So is one
// that varies by a field that a preload lacks, such as Origin.
func reusable(q *Request, r *Response) bool {
	for field := range strings.FieldsFuncSeq(strings.ToLower(strings.Join(r.Vary, ",")), func(c rune) bool { return c == ',' || c == ' ' }) {
		if !slices.Contains([]string{"accept-encoding", "accept-language", "user-agent"}, field) {
			return false
		}
	}
	// Servers often do not know a font's type.
	kind, wanted := workload.PartKindOf(r.ContentType), kinds[q.Dest]
	fits := kind == wanted || r.Status == http.StatusNotModified || wanted == workload.FontPart && !hint.IsPage(r.ContentType)
	return fits && r.Answer.Fresh
}

// needed lists what to preload: styles, then scripts, then fonts.
func (p *page) needed() []*object {
	list := slices.DeleteFunc(slices.Clone(p.objects), func(o *object) bool { return !o.reusable || bits.OnesCount8(o.checks) < checksNeeded })
	slices.SortStableFunc(list, func(a, b *object) int { return cmp.Compare(kinds[a.As], kinds[b.As]) })
	return list
}

func (p *page) bytes() (n unit.Bytes) {
	const objectBytes = 80
	for _, o := range p.objects {
		n += objectBytes + unit.Bytes(len(o.URL))
	}
	return n
}
