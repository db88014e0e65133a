package clientemu

import (
	"context"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/crowd"
)

// crowdSink counts a flash crowd's events as it passes them on.
type crowdSink struct {
	*replay
}

func (s crowdSink) Record(e *event.Event) {
	s.Events.Record(e)
	if e.Kind != event.Request {
		return
	}
	s.metrics.count(e)
	if s.ended++; s.Progress != nil {
		s.Progress(s.ended)
	}
}

func (r *replay) runCrowd(ctx context.Context) error {
	return crowd.Run(ctx, crowd.Config{
		Scenario: r.Scenario, Hosts: r.Workload.Hosts, Clock: r.Clock, Server: r.Upstream, Dial: r.Dial,
		Events: crowdSink{r},
	})
}
