package validate

import (
	"context"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// sinkFunc makes a function an event.Sink.
type sinkFunc func(*event.Event)

func (f sinkFunc) Record(e *event.Event) { f(e) }

// bare is a scenario with ideal links and headers of these sizes.
func bare(request, header unit.Bytes) *scenario.Scenario {
	sc := scenario.Default()
	sc.Clock, sc.Workload.Pacing = scenario.Virtual, scenario.PagePacing
	sc.HTTP = scenario.HTTP{RequestBytes: &request, HeaderBytes: &header}
	return sc
}

func symmetric(rate unit.Rate, rtt time.Duration) link.Spec {
	return link.Spec{Down: random.Always(rate), Up: random.Always(rate), RTT: random.Always(rtt)}
}

// pageTime is how long one client takes over a page and its objects, of these sizes.
func pageTime(ctx context.Context, sc *scenario.Scenario, sizes ...unit.Bytes) (time.Duration, error) {
	w := &workload.Workload{Requests: len(sizes), Hosts: []string{"site.example"}, Clients: []workload.Client{{Name: "client"}}}
	for i, size := range sizes {
		path := "/" + strconv.Itoa(i)
		w.Objects = append(w.Objects, workload.Object{URL: path, Path: path, Status: 200, Versions: []workload.Version{{Size: size}}})
		w.Clients[0].Requests = append(w.Clients[0].Requests,
			workload.Request{Seq: int32(i), Object: workload.ObjectID(i), Referer: workload.NoObject, Embedded: i > 0})
	}
	var took time.Duration
	err := sim.Run(ctx, sc, w, content.FromWorkload(w, sc.Origin), sinkFunc(func(e *event.Event) {
		if e.Kind == event.Page {
			took = e.End - e.Start
		}
	}), nil)
	return took, err
}
