package budget

import (
	"math"
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/bounded"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// resource is what is known of one URL.
type resource struct {
	key, folder random.Key // the hashes by which contexts name it
	size        float64    // of its last whole body
	sized       bool
	useless     bool // its last response was an error or a redirect, or could not be reused
	embeddable  bool // a page may load it by itself

	spared  ratio     // of users' requests, the bodies not needed, because of a 304 or of leaving early
	served  ratio     // as in siteRates
	missed  float64   // how often pages were expected to ask for it, since one last did
	objects followers // embedded in it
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

// request is an access, with its URLs looked up.
type request struct {
	target, referer                id // the second is zero unless it is a known URL
	at                             seconds
	status                         int
	hasReferer, isObject, prefetch bool
}

// read also notes what the response tells of its URL.
func (b *budget) read(a *predictor.Access) request {
	if b.epoch.IsZero() {
		b.epoch = a.Time
	}
	target, r := b.intern(a.URL)
	if !a.Reported && a.Status != http.StatusNotModified && a.Status != http.StatusPartialContent {
		if r.useless = a.Status != http.StatusOK || a.Uncacheable; !r.useless && a.Size >= 0 {
			r.size, r.sized = float64(a.Size), true
		}
	}
	if a.ContentType != "" && succeeded(a.Status) {
		r.embeddable = workload.Embeddable(a.ContentType)
	}
	now := a.Time.Sub(b.epoch).Seconds()
	b.ledger.age(now)
	referer, _ := b.resources.Find(a.Referer)
	return request{target, referer, now, a.Status, a.Referer != "", r.embeddable, a.Prefetch}
}

// needed is the body bytes that a user's own request would take, on average.
func (r *resource) needed() float64 { return r.size * (1 - r.spared.near(0, 1)) }

// inUse is the chance that pages still embed it. A renamed bundle stays in the
// counts of many pages, each of which alone would be slow to drop it.
func (r *resource) inUse() float64 { return min(1.2/(1+math.Exp(r.missed-2)), 1) }

func (b *budget) servedLike(r *resource) *ratio {
	if r.embeddable {
		return &b.rates.ObjectsServed
	}
	return &b.rates.PagesServed
}

// serves is the chance that a prefetched copy will do when it is wanted, and not be stale or lost.
func (b *budget) serves(r *resource) float64 {
	return r.served.near(b.servedLike(r).near(1, 2), 2)
}

func (b *budget) countServed(r *resource, yes, of float64) {
	r.served.add(yes, of)
	b.servedLike(r).add(yes, of)
}

func (r *resource) halve() {
	r.spared.halve()
	r.served.halve()
	r.objects.halve()
	r.missed /= 2
}
