package forward

// With timing: measured, all that a role does before it sends a response's head
// is part of the user's wait. A stopwatch tells that real work apart from the
// waits that the scenario asks for, so that a result can say how much of its
// times is the predictor's, and how much a speed above 1 has multiplied.

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

// Stopwatch makes a role's events tell of its processing.
type Stopwatch struct {
	// OriginDelay is how long the scenario has the origin wait before it answers x.
	// The rest of a fetch from there counts as processing. It is nil for a proxy,
	// whose next hop lies across a link and times itself.
	OriginDelay func(x *Exchange) time.Duration
}

// laps are the parts of one exchange's time, in trace time.
type laps struct {
	waited     time.Duration // as the scenario asks
	predicting time.Duration // in the predictor's hooks, or waiting for its turn there
	processing time.Duration // all but waited, up to the head
}

// timePredictor counts the time since start as the predictor's.
func (x *Exchange) timePredictor(start time.Duration) {
	if x.role.Stopwatch != nil && x.role.Predictor != nil {
		x.laps.predicting += x.role.Clock.Since() - start
	}
}

// timeFetch notes how much of the fetch that began at start, after delay, the scenario asked for.
func (x *Exchange) timeFetch(start, delay time.Duration) {
	watch := x.role.Stopwatch
	if watch == nil {
		return
	}
	waited := x.role.Clock.Since() - start
	// A page put together from fragments, or a wait for another's fetch, is not one delay of the origin's.
	if watch.OriginDelay != nil && !x.role.ESI && !x.Note.Waited {
		waited = min(waited, watch.OriginDelay(x))
	}
	x.laps.waited = delay + waited
}

// timeHead stops the watch, as the head is about to leave.
func (x *Exchange) timeHead() {
	if x.role.Stopwatch != nil {
		x.laps.processing = max(x.role.Clock.Since()-x.Start-x.laps.waited, 0)
	}
}

// sendTail sends the end of a whole response, which net/http would hold until
// the handler returns. The predictor learns next, and that time is not counted.
func (x *Exchange) sendTail() {
	if x.role.Stopwatch != nil && x.access.Method != "" && x.Started && !x.Cut && x.Sent == x.length {
		_ = http.NewResponseController(x.client).Flush() // a lost client needs no tail
	}
}

func (l *laps) tell(e *event.Event) { e.Processing, e.Predicting = l.processing, l.predicting }
