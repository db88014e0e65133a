package budget

import (
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/bounded"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// resource is what is known of one URL.
type resource struct {
	key, folder random.Key // the hashes by which contexts name it
	size        float64    // of its last whole body
	sized       bool
	useless     bool // its last response was an error or a redirect, or could not be reused
	embeddable  bool // a page may load it by itself
	lastViewed  seconds

	answered float64 // users' requests for it
	spared   float64 // how many bodies those did not need, because of a 304 or of leaving early
	missed   float64 // how often pages were expected to ask for it, since one last did
	fates    fates
	objects  followers // embedded in it
}

// fates counts the prefetches that a user went on to want.
type fates struct {
	Used    float64 `json:"used,omitempty"`
	Spoiled float64 `json:"spoiled,omitempty"` // asked for all the same: stale by then, or cleared
}

func (f *fates) add(used, spoiled float64) {
	f.Used, f.Spoiled = max(f.Used+used, 0), f.Spoiled+spoiled
	if f.Used+f.Spoiled > 1000 {
		f.Used, f.Spoiled = f.Used/2, f.Spoiled/2
	}
}

// resource returns nil if it has been evicted.
func (b *budget) resource(i id) *resource {
	if row := b.resources.At(i); row != nil {
		return &row.Value
	}
	return nil
}

// intern finds or adds a URL. The folder of one with a query is its path.
func (b *budget) intern(url string) (id, *resource) {
	i, r := bounded.Intern(&b.resources, url)
	if r.key == 0 {
		folder, _, hasQuery := strings.Cut(url, "?")
		if !hasQuery {
			folder = folder[:strings.LastIndexByte(strings.TrimSuffix(folder, "/"), '/')+1]
		}
		r.key, r.folder = random.Key(0).With(url), random.Key(0).With(folder)
	}
	return i, r
}

// record notes what the response to a tells of its URL.
func (b *budget) record(a *predictor.Access) (id, *resource) {
	i, r := b.intern(a.URL)
	switch a.Status {
	case http.StatusNotModified, http.StatusPartialContent:
	case http.StatusOK:
		r.useless = a.Uncacheable
		if a.Size >= 0 {
			r.size, r.sized = float64(a.Size), true
		}
	default:
		r.useless = true
	}
	if a.ContentType != "" && succeeded(a) {
		r.embeddable = embeddable(a.ContentType)
	}
	return i, r
}

func embeddable(contentType string) bool {
	kind, subtype, _ := strings.Cut(contentType, "/")
	for _, word := range [...]string{"css", "script", "json", "font", "wasm"} {
		if strings.Contains(subtype, word) && !strings.HasPrefix(subtype, "html") {
			return true
		}
	}
	return kind == "image" || kind == "font"
}

// needed is the body bytes that a user's own request would take, on average.
func (r *resource) needed() float64 { return r.size * (1 - (r.spared+0.1)/(r.answered+1)) }

// inUse is the chance that pages still embed it. A renamed bundle stays in the
// counts of many pages, each of which alone would be slow to drop it.
func (r *resource) inUse() float64 { return min(1.2*logistic(2-r.missed), 1) }

func (b *budget) fatesLike(r *resource) *fates {
	if r.embeddable {
		return &b.objectFates
	}
	return &b.pageFates
}

// serves is the chance that a prefetched copy will do when it is wanted.
func (b *budget) serves(r *resource) float64 {
	like := b.fatesLike(r)
	usual := (like.Used + 2) / (like.Used + like.Spoiled + 2)
	return (r.fates.Used + 2*usual) / (r.fates.Used + r.fates.Spoiled + 2)
}

func (b *budget) countFate(r *resource, used, spoiled float64) {
	r.fates.add(used, spoiled)
	b.fatesLike(r).add(used, spoiled)
}

func (r *resource) halve() {
	r.answered, r.spared, r.missed = r.answered/2, r.spared/2, r.missed/2
	r.fates = fates{r.fates.Used / 2, r.fates.Spoiled / 2}
	r.objects.halve()
}
