package validate

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	accessRate      unit.Rate = 15e6 / 8
	meanFile                  = 1e6
	queueingArrived           = 200_000
)

func queueing(ctx context.Context) ([]Table, error) {
	t := Table{
		Title: "An uncached FIFO access link as an M/G/1 queue",
		Note: fmt.Sprintf("%d Poisson requests for Pareto files (shape 3.5, mean 1 MB) over %v, against the Pollaczek-Khinchine\n"+
			"mean time in the system, with the moments of the files asked for.", queueingArrived, accessRate),
		Reference: "formula",
	}
	for _, load := range []float64{0.3, 0.5, 0.7} {
		formula, computed, err := queueAt(ctx, load*float64(accessRate)/meanFile)
		if err != nil {
			return nil, err
		}
		off := percentOff(computed, formula)
		t.Rows = append(t.Rows, Row{
			Case: fmt.Sprintf("nominal load %.1f", load), Reference: 1000 * formula, Computed: 1000 * computed, Unit: "ms",
			Remark: fmt.Sprintf("%+.2f%%", off), Target: "within 2%", Miss: !(math.Abs(off) <= 2),
		})
	}
	return []Table{t}, nil
}

// queueAt gives the mean response time in seconds at so many requests a second.
func queueAt(ctx context.Context, perSecond float64) (formula, computed float64, err error) {
	sc := bare(0, 0)
	sc.TCP.MSS, sc.TCP.SlowStart = 256<<10, link.NoSlowStart // segments change nothing here but the work
	sc.Origin.Link = link.Spec{Up: random.Always(accessRate), Queue: link.FIFO}
	sc.Clients.Cache, sc.Clients.Connections, sc.Workload.Pacing = 0, 0, scenario.TracePacing
	sc.Workload.Generate = &scenario.Generate{
		Model: scenario.FilesModel, Requests: queueingArrived, Rate: perSecond,
		Size: random.Of[unit.Bytes]{Kind: random.Pareto, Mean: meanFile, Shape: 3.5},
	}
	w, site, err := source.Load(ctx, sc, source.Options{})
	if err != nil {
		return 0, 0, err
	}
	var total time.Duration
	err = sim.Run(ctx, sc, w, site, sinkFunc(func(e *event.Event) {
		if e.Kind == event.Request {
			total += e.End - e.Start
		}
	}), nil)
	return pollaczekKhinchine(w), total.Seconds() / float64(w.Requests), err
}

func pollaczekKhinchine(w *workload.Workload) (seconds float64) {
	var mean, meanSquare float64
	n := float64(w.Requests)
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			service := accessRate.Time(w.Objects[r.Object].Versions[0].Size).Seconds()
			mean, meanSquare = mean+service/n, meanSquare+service*service/n
		}
	}
	arrivals := n / w.Span.Seconds()
	return mean + arrivals*meanSquare/(2*(1-arrivals*mean))
}
