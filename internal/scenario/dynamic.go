package scenario

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Dynamic makes the generated site's pages of parts that change, and lets the
// origin serve them as ESI templates and fragments. A field that is left out
// takes the value of the site type.
type Dynamic struct {
	Site SiteType `yaml:"site"`

	// How pages are cut into fragments. These do not change a page's bytes.
	SizeLimit  unit.Bytes `yaml:"size_limit"`  // a block up to this size is not split; 0 splits down to the parts
	LevelLimit int        `yaml:"level_limit"` // nor is a block this deep; 0 has no limit
	Batch      bool       `yaml:"batch"`       // the origin gives several fragments in one response

	PartSize   unit.Bytes `yaml:"part_size,omitempty"`  // mean of a part's text, which is exponential
	Unchanging *float64   `yaml:"unchanging,omitempty"` // share of the parts
	Volatile   *float64   `yaml:"volatile,omitempty"`   // share of the parts that change every second
	Freshness  Weibull    `yaml:"freshness,omitempty"`  // of the other parts
	Shared     *float64   `yaml:"shared,omitempty"`     // share of a mean page's bytes that every page has
	Personal   *float64   `yaml:"personal,omitempty"`   // share of the pages that greet their user
}

// Weibull is a distribution of times.
type Weibull struct {
	Shape float64       `yaml:"shape,omitempty"`
	Scale time.Duration `yaml:"scale,omitempty"`
}

// SiteType names a set of defaults.
type SiteType string

// The site types.
const (
	NewsSite          SiteType = "news"
	ShopSite          SiteType = "shop"
	EntertainmentSite SiteType = "entertainment"
)

// siteTypes are our own figures, in the shapes that Shi, Collins and Karamcheti
// found. Two are theirs: on a news site 90% of parts are under 500 bytes, and
// half do not change.
var siteTypes = map[SiteType]Dynamic{
	NewsSite:          {PartSize: 210, Unchanging: new(0.5), Volatile: new(0.0), Freshness: Weibull{0.8, 3 * time.Hour}, Shared: new(0.3), Personal: new(0.2)},
	ShopSite:          {PartSize: 300, Unchanging: new(0.5), Volatile: new(0.2), Freshness: Weibull{3, 4 * day}, Shared: new(0.4), Personal: new(0.8)},
	EntertainmentSite: {PartSize: 400, Unchanging: new(0.6), Volatile: new(0.0), Freshness: Weibull{1.2, 12 * time.Hour}, Shared: new(0.3), Personal: new(0.1)},
}

// maxParts is how many parts a site may be expected to have.
const maxParts = 2_000_000

// SetDefaults makes d a news site whose every part is a fragment.
func (d *Dynamic) SetDefaults() { *d = Dynamic{Site: NewsSite, Batch: true} }

// Filled is d with the values of its site type.
func (d Dynamic) Filled() Dynamic {
	t := siteTypes[d.Site]
	d.PartSize, d.Shared, d.Personal = cmp.Or(d.PartSize, t.PartSize), cmp.Or(d.Shared, t.Shared), cmp.Or(d.Personal, t.Personal)
	d.Unchanging, d.Volatile = cmp.Or(d.Unchanging, t.Unchanging), cmp.Or(d.Volatile, t.Volatile)
	d.Freshness = Weibull{cmp.Or(d.Freshness.Shape, t.Freshness.Shape), cmp.Or(d.Freshness.Scale, t.Freshness.Scale)}
	return d
}

// whole is d where nobody assembles, so that runs which only cut pages differently share a baseline.
func (d *Dynamic) whole() *Dynamic {
	if d == nil {
		return nil
	}
	whole := *d
	whole.SizeLimit, whole.LevelLimit, whole.Batch = unit.Unlimited, 0, true
	return &whole
}

// Assembler is the place in the chain of the one that assembles pages, which
// is the nearest to the clients that can; len(Proxies) is the surrogate, and -1 none.
func (s *Scenario) Assembler() int {
	place := slices.IndexFunc(s.Proxies, func(p Proxy) bool { return p.ESI })
	if place < 0 && s.Surrogate.ESI {
		return len(s.Proxies)
	}
	return place
}

func (d *Dynamic) check(k checker) {
	oneOf(k, "site", d.Site, NewsSite, ShopSite, EntertainmentSite)
	if _, known := siteTypes[d.Site]; !known {
		return
	}
	f := d.Filled()
	within(k, "size_limit", f.SizeLimit, 0, unit.Unlimited)
	within(k, "level_limit", f.LevelLimit, 0, 100)
	within(k, "part_size", f.PartSize, 1, 1e6)
	within(k, "unchanging", *f.Unchanging, 0, 1)
	within(k, "volatile", *f.Volatile, 0, 1)
	within(k, "freshness.shape", f.Freshness.Shape, 0.1, 100)
	within(k, "freshness.scale", f.Freshness.Scale, time.Second, 365*day)
	within(k, "shared", *f.Shared, 0, 1)
	within(k, "personal", *f.Personal, 0, 1)
	if *f.Unchanging+*f.Volatile > 1+1e-9 {
		k.fail("", "unchanging (%v) and volatile (%v) are shares of the parts, and add up to more than 1", *f.Unchanging, *f.Volatile)
	}
	sc := k.run.Scenario
	if sc.Origin.URL != "" || sc.Origin.Mirror != "" || sc.Origin.FixedLifetime() != nil {
		k.fail("", "makes its own content and lifetimes; leave out origin.url, origin.mirror and origin.lifetime")
	}
	site := cmp.Or(sc.Workload.Generate, new(Generate)).Filled()
	if sc.Workload.Generate == nil || site.Model != SiteModel || site.Hosts > 1 {
		k.fail("", "needs the pages of a generated site with one host: leave out workload.trace, or generate's model and hosts")
	} else if parts := float64(site.Pages) * float64(site.PageSize.Mean) / float64(max(f.PartSize, 1)); parts > maxParts {
		k.fail("", "the site would have %.0f parts, past the limit of %d; give it fewer or smaller pages, or a larger part_size", parts, maxParts)
	}
}

// checkAssembly refuses what would treat a fragment as something that a user asks for.
func (s *Scenario) checkAssembly(k checker) {
	place := s.Assembler()
	if place < 0 {
		return
	}
	if s.Dynamic == nil && s.Origin.URL == "" {
		key := "surrogate.esi"
		if place < len(s.Proxies) {
			key = "proxies." + strconv.Itoa(place) + ".esi"
		}
		k.fail(key, "there is nothing to assemble; add dynamic: {}, or give an origin.url that serves ESI")
	}
	const unforeseen = "needs the future, and a workload does not tell which fragments will be asked for"
	const blind = "would see fragments, not pages; predict at the proxy that has esi, or nearer the clients"
	for i := place; i < len(s.Proxies); i++ {
		switch p, key := &s.Proxies[i], "proxies."+strconv.Itoa(i); {
		case p.Prefetch:
			k.fail(key+".prefetch", "would fetch pages whole; prefetch nearer the clients than the proxy that has esi")
		case cache.Offline(p.Cache.Policy):
			k.fail(key+".cache.policy", unforeseen)
		case i > place && p.Predictor.Name != "":
			k.fail(key+".predictor", blind)
		}
	}
	if cache.Offline(s.Surrogate.Cache.Policy) {
		k.fail("surrogate.cache.policy", unforeseen)
	}
	if place < len(s.Proxies) && s.Surrogate.Predictor.Name != "" {
		k.fail("surrogate.predictor", blind)
	}
}
