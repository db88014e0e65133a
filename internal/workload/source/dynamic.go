package source

import (
	"fmt"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/dynamic"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/generate"
)

// Dynamic is the pages of a scenario that has a dynamic section, without its visitors.
func Dynamic(sc *scenario.Scenario) (*dynamic.Site, error) { return dynamicOf(sc, trafficOf(sc)) }

func dynamicOf(sc *scenario.Scenario, traffic *generate.Traffic) (*dynamic.Site, error) {
	var outlines []dynamic.Outline
	for _, o := range traffic.Objects {
		if o.Page != nil {
			outlines = append(outlines, dynamic.Outline{Path: o.Path, Head: o.Page.Head(), Size: o.Size})
		}
	}
	return dynamic.New(*sc.Dynamic, sc.Seed, outlines, sc.Workload.Generate.Filled().PageSize.Mean)
}

// withDynamic makes the generated pages dynamic. When loading, it adds their fragments to w.
func withDynamic(sc *scenario.Scenario, w *workload.Workload, site *content.Site, traffic *generate.Traffic, loading bool) (*content.Site, error) {
	d, err := dynamicOf(sc, traffic)
	if err != nil {
		return nil, err
	}
	if loading {
		content.AddDynamic(w, d)
		w.Notes = append(w.Notes, fmt.Sprintf("The pages are those of a modelled %s site. The shapes of its distributions "+
			"follow Shi, Collins and Karamcheti; their default figures are our own.", sc.Dynamic.Site))
	}
	return site.WithDynamic(d), nil
}
