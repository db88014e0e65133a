package sim

import (
	"context"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Past is what one run leaves for a later one, on either clock, to go on from.
// It holds no cache. It serves one run only, and must be closed.
type Past struct {
	Learnt []predictorhost.Learnt // by the proxies, then the surrogate; nil if none of them learns
	End    time.Time              // the later run must not begin before this
}

// Learn replays w under sc only for what the proxies and the surrogate learn from it.
func Learn(ctx context.Context, sc *scenario.Scenario, w *workload.Workload, site *content.Site) (*Past, error) {
	past := &Past{End: w.Start.Add(w.Span)}
	predicts := func(p scenario.Proxy) bool { return p.Predictor.Name != "" }
	if sc.Surrogate.Predictor.Name == "" && !sc.Surrogate.EarlyHints && !slices.ContainsFunc(sc.Proxies, predicts) {
		return past, nil
	}
	r := newRun(sc, w, site, discard{})
	r.leaves = past
	return past, r.play(ctx, nil)
}

// Resume is Run, with proxies and a surrogate that go on from p.
func (p *Past) Resume(ctx context.Context, sc *scenario.Scenario, w *workload.Workload, site *content.Site, sink event.Sink) error {
	r := newRun(sc, w, site, sink)
	r.learnt = p.Learnt
	return r.play(ctx, nil)
}

// Close ends the predictors, unless a later run has.
func (p *Past) Close() {
	for _, l := range p.Learnt {
		_ = l.Predictor.Close() // the run that used it reports its faults
	}
}

// handOver takes from the nodes what they have learnt, once the run has ended.
func (r *run) handOver() {
	r.leaves.End = r.workload.Start.Add(max(r.now, r.workload.Span))
	for _, n := range r.nodes {
		r.leaves.Learnt = append(r.leaves.Learnt, predictorhost.Learnt{Predictor: n.predictor, Guard: n.hinter.Guard, Preloads: n.preloads})
		n.predictor = nil
	}
}

// startPredictor gives the node a new predictor, or else what it learnt in an earlier run.
func (n *node) startPredictor(options predictorhost.Options) (err error) {
	if n.run.learnt == nil {
		n.predictor, err = predictorhost.New(n.settings.Predictor, options)
	} else {
		l := &n.run.learnt[n.place]
		n.predictor, n.hinter.Guard, n.preloads = l.Resume(options), l.Guard, l.Preloads
	}
	if n.predictor != nil {
		n.hinter.Predictor = n.predictor
	}
	return err
}

type discard struct{}

func (discard) Record(*event.Event) {}
