package validate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
)

const (
	modemTime            = 28 * time.Second
	retrievalBin         = 10 * time.Second
	steadyFrom, steadyTo = 1000 * time.Second, 1500 * time.Second
)

// crowdFigures is the event.Sink of one run of the flash crowd.
type crowdFigures struct {
	giveUps    float64
	uploading  time.Duration     // by all peers, in the steady state
	retrievals [][]time.Duration // by when the user came
}

func (f *crowdFigures) Record(e *event.Event) {
	switch {
	case e.Kind == event.Upload:
		f.uploading += max(min(e.End, steadyTo)-max(e.Start, steadyFrom), 0)
	case e.Outcome == event.GaveUp:
		f.giveUps++
	case e.Kind == event.Request:
		bin := int(e.Start / retrievalBin)
		for len(f.retrievals) <= bin {
			f.retrievals = append(f.retrievals, nil)
		}
		f.retrievals[bin] = append(f.retrievals[bin], e.End-e.Start)
	}
}

// settled is when the last bin ends whose median is over 5% above the modem's time.
func (f *crowdFigures) settled() (at time.Duration) {
	for i, times := range f.retrievals {
		if slices.Sort(times); len(times) > 0 && times[len(times)/2] > modemTime*105/100 {
			at = time.Duration(i+1) * retrievalBin
		}
	}
	return at
}

func pseudoserving(ctx context.Context, flashCrowd []byte) ([]Table, error) {
	plan, err := scenario.Parse("flash-crowd.yaml", flashCrowd, nil)
	if err != nil {
		return nil, err
	}
	var runs [3]crowdFigures
	var running errgroup.Group
	for i, run := range plan.Runs {
		running.Go(func() error {
			return sim.Run(ctx, run.Scenario, pseudoserve.Workload(run.Scenario), nil, &runs[i], nil)
		})
	}
	if err := running.Wait(); err != nil {
		return nil, err
	}
	plain, honest, dishonest := &runs[0], &runs[1], &runs[2]
	fewer, share := plain.giveUps/honest.giveUps, dishonest.giveUps/plain.giveUps
	settled, peers := honest.settled().Seconds(), honest.uploading.Seconds()/(steadyTo-steadyFrom).Seconds()
	return []Table{{
		Title: "A flash crowd, with and without pseudoserving",
		Note: "Kong and Ghosal (1999), section IV, as in examples/flash-crowd.yaml. Retrieval is down to the modem's time\n" +
			"once the median of every later 10 s of arrivals is within 5% of 28 s.",
		Reference: "published",
		Rows: []Row{
			{
				Case: "times fewer give-ups", Reference: 10, Computed: fewer, Target: "at least 6", Miss: !(fewer >= 6),
				Remark: fmt.Sprintf("%.0f against %.0f", honest.giveUps, plain.giveUps),
			},
			{Case: "retrieval is down to 28 s by", Reference: 470, Computed: settled, Unit: "s", Target: "by 600 s", Miss: settled > 600},
			{
				Case: "active peers, 1,000 to 1,500 s", Reference: 123, Computed: peers, Target: "within 15%", Miss: math.Abs(percentOff(peers, 123)) > 15,
				Remark: fmt.Sprintf("%+.1f%%", percentOff(peers, 123)),
			},
			{
				Case: "40% dishonest: share of the baseline's give-ups", Reference: 0.5, Computed: share, Target: "at most 0.6", Miss: !(share <= 0.6),
				Remark: "published as under half",
			},
		},
	}}, nil
}
