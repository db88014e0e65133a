package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Generate describes a synthetic workload. A zero field takes its default.
type Generate struct {
	Model Model `yaml:"model,omitempty"`

	// SiteModel
	Pages      int                   `yaml:"pages,omitempty"`
	Hosts      int                   `yaml:"hosts,omitempty"`    // over which the pages are spread
	Links      int                   `yaml:"links,omitempty"`    // mean per page, the menu apart
	Embedded   *int                  `yaml:"embedded,omitempty"` // mean per page; 0 makes bare pages
	PageSize   random.Of[unit.Bytes] `yaml:"page_size,omitempty"`
	ObjectSize random.Of[unit.Bytes] `yaml:"object_size,omitempty"`
	Visitors   int                   `yaml:"visitors,omitempty"`
	Duration   time.Duration         `yaml:"duration,omitempty"`    // over which visitors arrive
	VisitPages float64               `yaml:"visit_pages,omitempty"` // mean
	Think      Delay                 `yaml:"think,omitempty"`

	// FilesModel
	Files      int                   `yaml:"files,omitempty"`
	Size       random.Of[unit.Bytes] `yaml:"size,omitempty"`
	Popularity float64               `yaml:"popularity,omitempty"` // Pareto shape of the files' weights
	Requests   int                   `yaml:"requests,omitempty"`
	Rate       float64               `yaml:"rate,omitempty"` // requests a second
}

// Model names a generator.
type Model string

// The models.
const (
	SiteModel  Model = "site"  // visitors follow links through a site
	FilesModel Model = "files" // independent Poisson requests for files
)

// Limits of the generators.
const (
	maxGeneratedObjects  = 10_000_000
	maxGeneratedRequests = 1_000_000_000
	maxGeneratedSpan     = 10 * 365 * 24 * time.Hour
)

// zeroMeansDefault reports whether key is one of a Generate's, where a 0 that was written would pass for none.
func zeroMeansDefault(key string) bool {
	name, ok := strings.CutPrefix(key, "workload.generate.")
	return ok && name != "embedded" && name != "model" && !strings.Contains(name, ".")
}

// Filled is g with the defaults of its model.
func (g Generate) Filled() Generate {
	g.Model = cmp.Or(g.Model, SiteModel)
	if g.Model == FilesModel {
		g.Files = cmp.Or(g.Files, 10_000)
		g.Size = cmp.Or(g.Size, random.Of[unit.Bytes]{Kind: random.Pareto, Mean: 1e6, Shape: 2.5})
		g.Popularity = cmp.Or(g.Popularity, 1.2)
		g.Requests = cmp.Or(g.Requests, 100_000)
		g.Rate = cmp.Or(g.Rate, 1.5)
		return g
	}
	g.Pages = cmp.Or(g.Pages, 100)
	g.Links = cmp.Or(g.Links, 6)
	g.Embedded = cmp.Or(g.Embedded, new(3))
	g.PageSize = cmp.Or(g.PageSize, random.Of[unit.Bytes]{Kind: random.LogNormal, Mean: 15e3, Sigma: 0.6})
	g.ObjectSize = cmp.Or(g.ObjectSize, random.Of[unit.Bytes]{Kind: random.LogNormal, Mean: 20e3, Sigma: 1})
	g.Visitors = cmp.Or(g.Visitors, 500)
	g.Duration = cmp.Or(g.Duration, 10*time.Minute)
	g.VisitPages = cmp.Or(g.VisitPages, 6)
	g.Think = cmp.Or(g.Think, Delay{Kind: random.LogNormal, Mean: 15 * time.Second, Sigma: 0.8, Max: 2 * time.Minute})
	return g
}

// Check reports the first mistake and its key.
func (g Generate) Check() (key string, err error) {
	f := g.Filled()
	if f.Model != SiteModel && f.Model != FilesModel {
		return "model", fmt.Errorf("%q is not site or files", f.Model)
	}
	embedded := *cmp.Or(f.Embedded, new(0))
	for _, k := range []struct {
		key   string
		model Model
		given bool
		err   error
	}{
		{"pages", SiteModel, g.Pages != 0, between(f.Pages, 1, 1_000_000)},
		{"hosts", SiteModel, g.Hosts != 0, between(f.Hosts, 0, f.Pages)},
		{"links", SiteModel, g.Links != 0, between(f.Links, 1, 100)},
		{"embedded", SiteModel, g.Embedded != nil, between(embedded, 0, min(100, maxGeneratedObjects/max(f.Pages, 1)))},
		{"page_size", SiteModel, g.PageSize != random.Of[unit.Bytes]{}, cmp.Or(f.PageSize.Check(), between(f.PageSize.Mean, 1, 1e12))},
		{"object_size", SiteModel, g.ObjectSize != random.Of[unit.Bytes]{}, cmp.Or(f.ObjectSize.Check(), between(f.ObjectSize.Mean, 1, 1e12))},
		{"visitors", SiteModel, g.Visitors != 0, between(f.Visitors, 1, 10_000_000)},
		{"duration", SiteModel, g.Duration != 0, between(f.Duration, time.Millisecond, maxGeneratedSpan)},
		{"visit_pages", SiteModel, g.VisitPages != 0, between(f.VisitPages, 1, 1000)},
		{"think", SiteModel, g.Think != Delay{}, cmp.Or(f.Think.Check(), between(f.Think.Mean, time.Millisecond, 24*time.Hour))},
		{"files", FilesModel, g.Files != 0, between(f.Files, 1, maxGeneratedObjects)},
		{"size", FilesModel, g.Size != random.Of[unit.Bytes]{}, cmp.Or(f.Size.Check(), between(f.Size.Mean, 1, 1e12))},
		{"popularity", FilesModel, g.Popularity != 0, between(f.Popularity, 0.1, 1000)},
		{"requests", FilesModel, g.Requests != 0, between(f.Requests, 1, maxGeneratedRequests)},
		{"rate", FilesModel, g.Rate != 0, between(f.Rate, float64(f.Requests)/maxGeneratedSpan.Seconds(), 1e6)},
	} {
		if k.model != f.Model && k.given {
			return k.key, errors.New("is for model: " + string(k.model))
		}
		if k.model == f.Model && k.err != nil {
			return k.key, k.err
		}
	}
	return "", nil
}

func between[T cmp.Ordered](v, least, most T) error {
	if v >= least && v <= most {
		return nil
	}
	return fmt.Errorf("%v is not between %v and %v", v, least, most)
}
