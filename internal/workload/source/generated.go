package source

import (
	"context"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/generate"
)

// trafficOf is nil for a scenario that replays logs.
func trafficOf(sc *scenario.Scenario) *generate.Traffic {
	if sc.Workload.Generate == nil {
		return nil
	}
	return generate.New(*sc.Workload.Generate, sc.Seed)
}

func fromGenerator(ctx context.Context, spec scenario.Workload, traffic *generate.Traffic, o Options) (*workload.Workload, error) {
	b := workload.NewBuilder(spec)
	var done int64
	for r := range traffic.Requests() {
		if done%checkEvery == 0 {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			o.report(done, traffic.Expected())
		}
		if done++; !b.Add(r) {
			break
		}
	}
	for _, object := range traffic.Objects {
		b.Know(object.Host, object.Path, object.ContentType, object.Size)
	}
	w, err := b.Build()
	if err != nil {
		return nil, err
	}
	w.Notes, w.Structure.Named = append(w.Notes, generatedNote), traffic.Parts(w.ByURL)
	return w, nil
}

const generatedNote = "The workload is generated: its results describe a model, not a real site."

func pagesOf(traffic *generate.Traffic, w *workload.Workload) map[workload.ObjectID]content.Page {
	pages := map[workload.ObjectID]content.Page{}
	for _, object := range traffic.Objects {
		if id, ok := w.ByURL[traffic.Name(&object)]; ok && object.Page != nil {
			pages[id] = *object.Page
		}
	}
	return pages
}
