package clientemu

import (
	"context"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/crowd"
)

// crowdSink counts a flash crowd's events as it passes them on.
type crowdSink struct {
	*Config
	metrics *metrics
	ended   int
}

func (s *crowdSink) Record(e *event.Event) {
	s.Events.Record(e)
	if e.Kind != event.Request {
		return
	}
	s.metrics.count(e)
	if s.ended++; s.Progress != nil {
		s.Progress(s.ended)
	}
}

func runCrowd(ctx context.Context, c *Config) error {
	return crowd.Run(ctx, crowd.Config{
		Scenario: c.Scenario, Hosts: c.Workload.Hosts, Clock: c.Clock, Server: c.Upstream, Dial: c.Dial,
		Events: &crowdSink{Config: c, metrics: newMetrics(c.Registry, c.Requests())},
	})
}
