package predictor

import (
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

// headerBytes is taken for the head of every response, which a hook cannot measure.
const headerBytes = 200

// hintBytes is what hinting url adds to a Link field.
func hintBytes(url string) float32 { return float32(len(url) + len("<>; rel=prefetch, ")) }

// resource is what budget knows of one URL.
type resource struct {
	name
	size       float32 // of the last whole body
	sized      bool
	changes    bool // its size has been seen to
	embeddable bool
	lastAsked  seconds

	// Counts of users' requests, known hits included.
	asked    float32
	inline   float32 // as part of a page
	repeated float32 // by a client that had been sent it
	// Counts of those that were answered by the server.
	answered    float32
	revalidated float32 // with a 304
	abandoned   float32 // adds up the shares of the body that were left unsent
	fates

	// missed adds up the chances that pages have had to ask for it, since one did.
	missed float32

	objects followers // embedded in it
}

// name is the hashes by which situations refer to a URL.
type name struct{ page, folder random.Key }

func nameOf(url string) name {
	path, _, hasQuery := strings.Cut(url, "?")
	if !hasQuery {
		path = path[:strings.LastIndexByte(strings.TrimSuffix(path, "/"), '/')+1]
	}
	return name{random.Key(0).With(url), random.Key(0).With(path)}
}

// note records the response to a, which a user or a prefetch asked for.
func (b *budget) note(a *Access) (id, *resource) {
	i, o := intern(&b.table, a.URL)
	r := &o.stats
	if r.page == 0 {
		r.name = nameOf(a.URL)
	}
	if a.ContentType != "" {
		r.embeddable = embeddable(a.ContentType)
	}
	switch a.Status {
	case http.StatusNotModified, http.StatusPartialContent:
	case http.StatusOK:
		o.useless = a.Uncacheable
		if a.Size >= 0 {
			r.changes = r.changes || r.sized && r.size != float32(a.Size)
			r.size, r.sized = float32(a.Size), true
		}
	default:
		o.useless = true
	}
	return i, r
}

// fetchable returns nil unless a prefetch of the object could help, at a known cost.
func (b *budget) fetchable(i id) *row[string, object[resource]] {
	if r := b.at(i); r != nil && !r.value.useless && r.value.stats.sized {
		return r
	}
	return nil
}

// perishable reports whether clients often ask again for what they were sent.
func (r *resource) perishable() bool { return r.repeated > 0.2*r.asked+1 }

// keeps is the chance that a prefetched copy is still good when it is wanted.
// Until it has been tried, it is taken to keep as others of its kind do.
func (b *budget) keeps(r *resource) float32 {
	kind := b.kindOf(r)
	return (r.used + 2*(kind.used+2)/(kind.used+kind.spoiled+2)) / (r.used + r.spoiled + 2)
}

// fates counts the prefetches that were wanted.
type fates struct {
	used    float32
	spoiled float32 // asked for all the same: stale by then, or stopped
}

func (b *budget) kindOf(r *resource) *fates {
	return &b.fates[int(truth(r.changes)+2*truth(r.embeddable))]
}

func (b *budget) countFate(r *resource, used, spoiled float32) {
	for _, f := range [...]*fates{&r.fates, b.kindOf(r)} {
		if f.used, f.spoiled = max(f.used+used, 0), f.spoiled+spoiled; f.used+f.spoiled > 1000 {
			f.used, f.spoiled = f.used/2, f.spoiled/2
		}
	}
}

// current is the chance that pages still embed it. A renamed bundle stays in
// the counts of many pages, each of which alone would be slow to drop it.
func (r *resource) current() float32 { return min(1.2*logistic(2-r.missed), 1) }

func (r *resource) counts() []*float32 {
	return []*float32{&r.asked, &r.inline, &r.repeated, &r.answered, &r.revalidated, &r.abandoned, &r.used, &r.spoiled, &r.missed}
}

func (r *resource) halve() {
	for _, count := range r.counts() {
		*count /= 2
	}
	r.objects.halve()
}
