package intermediary

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// Withheld collects the hints that the guard keeps from one response, so that
// an experiment can account for them. The zero Withheld is empty.
type Withheld struct {
	byReason [hint.Reasons][]string
	count    int
}

// Add is for Response.Withheld.
func (w *Withheld) Add(url string, why hint.Reason) {
	w.byReason[why] = append(w.byReason[why], url)
	w.count++
}

// Record sends sink an event for each reason, and empties w. The hints were for
// the response to a request for url, which came at that time with these marks.
func (w *Withheld) Record(sink event.Sink, at time.Duration, url string, marks *hint.Marks) {
	for why := 0; w.count > 0; why++ {
		if urls := w.byReason[why]; len(urls) > 0 {
			sink.Record(&event.Event{
				Kind: event.Withheld, Outcome: event.Outcome(hint.Reason(why).String()), Start: at, End: at,
				Client: marks.Client, URL: url, Hints: urls, Warmup: marks.Warmup,
			})
			w.byReason[why], w.count = urls[:0], w.count-len(urls)
		}
	}
}
