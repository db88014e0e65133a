package analyze

import (
	"fmt"
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

// The timings of a result.
const (
	modelled = "modelled"
	measured = "measured"
)

// maxSpeedError is the share of mean response time by which a speed may distort
// measured times before the result warns of it.
const maxSpeedError = 0.02

// Processing is the real work that measured response times include: that of
// the surrogate, the origin and the proxies, before they sent a head. The means
// are in trace time, and over all answered requests, so a cache hit counts as 0.
type Processing struct {
	MeanMs         Ratio `json:"mean_ms"`
	PredictorMs    Ratio `json:"predictor_ms"`    // the predictors' part of MeanMs
	PredictorShare Ratio `json:"predictor_share"` // of mean response time
}

// processing sums the servers' work on users' requests.
type processing struct{ all, predicting time.Duration }

func (p *processing) add(e *event.Event, o outcome) {
	if !e.Speculative && o != failed {
		p.all += max(e.Processing, 0)
		p.predicting += max(e.Predicting, 0)
	}
}

// timing is modelled for a log from before there was a choice.
func (c *Collector) timing() string {
	if c.live && c.header.Timing == measured {
		return measured
	}
	return modelled
}

// processingFigures is nil unless times were measured and a server of ours recorded its part.
func (c *Collector) processingFigures() *Processing {
	response := c.run.ResponseMs
	if c.timing() != measured || c.run.ServerRequests == 0 || c.run.Crowd != nil {
		return nil
	}
	mean := func(sum time.Duration) Ratio { return ratio(sum.Seconds()*1000, float64(response.Count)) }
	p := &Processing{MeanMs: mean(c.processing.all), PredictorMs: mean(c.processing.predicting)}
	p.PredictorShare = ratio(float64(p.PredictorMs), response.Mean)
	return p
}

// speedWarning says by how much the run's speed has distorted its measured
// times, if that matters. Work that takes 1 ms shows as 10 ms at speed 10.
func (c *Collector) speedWarning() string {
	run, speed := &c.run, c.header.Speed
	if c.timing() != measured || speed <= 0 || run.Processing == nil {
		return ""
	}
	shown := float64(run.Processing.MeanMs) + run.LagMs.Mean*speed
	real := shown / speed
	if share := math.Abs(shown-real) / run.ResponseMs.Mean; !(share > maxSpeedError) {
		return ""
	}
	return fmt.Sprintf("Run %q has speed %g, which multiplies real processing and lag: they took %.1f ms a request, and count as %.1f ms "+
		"of the mean response of %.1f ms. Use speed: 1, or timing: modelled to leave them out.", run.Name, speed, real, shown, run.ResponseMs.Mean)
}
