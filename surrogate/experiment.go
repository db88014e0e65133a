package surrogate

import (
	"errors"
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
	"github.com/rs/zerolog"
)

// Experiment places a surrogate in a run. It is for prefetchlab's own use.
type Experiment struct {
	Scenario *scenario.Scenario
	Workload *workload.Workload
	Clock    tracetime.Clock
	Events   event.Sink            // is given one event at a time; may be nil
	Learnt   *predictorhost.Learnt // in an earlier run; may be nil
}

// joinExperiment readies s for its place in a run, and returns its role's part in that.
func (s *Surrogate) joinExperiment() (forward.Config, error) {
	x := s.cfg.Experiment
	if x.Scenario == nil || x.Workload == nil {
		return forward.Config{}, errors.New("only prefetchlab can place a surrogate in an experiment: leave Config.Experiment nil")
	}
	s.cfg.Settings, s.router, s.explain.log = x.Scenario.Surrogate, testbedRouter{oneHost: len(x.Workload.Hosts) <= 1}, zerolog.Nop()
	role := forward.Config{
		Clock: x.Clock, Peers: forward.Testbed{}, Events: x.Events, Served: event.Event{Kind: event.Server},
		Learnt: x.Learnt, Hosting: predictorhost.InRun(x.Scenario, x.Workload, x.Scenario.SurrogateKey()),
	}
	if x.Scenario.Timing == scenario.Measured {
		role.Stopwatch = &forward.Stopwatch{OriginDelay: func(asked *forward.Exchange) time.Duration {
			id, logged := x.Workload.ByURL[asked.Name]
			if !logged {
				id = workload.NoObject
			}
			return content.Delay(x.Scenario, x.Workload, id, asked.Marks.Client)
		}}
	}
	s.cfg.Deny = s.cfg.Settings.Denied()
	role.Guard.Deny = s.cfg.Deny
	role.Hints.ReaderOf = browser.ReadersIn(x.Scenario, x.Workload)
	role.Hints.Proxied = x.Scenario.HasCachingProxy()
	if x.Scenario.Dynamic != nil {
		role.Below = func(next http.RoundTripper) http.RoundTripper { return recordedOrigin{s, next} }
	}
	return role, nil
}

// testbedRouter leaves a request its logged host, for the origin answers for them all.
type testbedRouter struct{ oneHost bool }

func (r testbedRouter) route(x *forward.Exchange, out *http.Request) error {
	if !r.oneHost {
		x.Name = "http://" + out.Host + x.Name
	}
	return nil
}

// routeBack drops Cache-Status: the events tell that, at no cost in traffic.
func (testbedRouter) routeBack(_ *http.Request, h http.Header) { delete(h, "Cache-Status") }

// recordedOrigin is the upstream of a run with dynamic content, where one
// request to the surrogate may be several to the origin.
type recordedOrigin struct {
	s    *Surrogate
	next http.RoundTripper
}

func (o recordedOrigin) RoundTrip(req *http.Request) (*http.Response, error) {
	role := o.s.role
	start := role.Clock.Since()
	resp, err := o.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	marks, size := hint.ReadMarks(req.Header), unit.Bytes(max(resp.ContentLength, 0))
	role.Record(&event.Event{
		Kind: event.Origin, Outcome: event.Fetched, Start: start, End: role.Clock.Since(), Client: marks.Client,
		URL: req.URL.RequestURI(), Status: resp.StatusCode, Size: size, Bytes: forward.HeadBytes(resp.StatusCode, resp.Header, resp.Close) + size,
		Speculative: marks.Prefetch, Warmup: marks.Warmup,
	})
	return resp, nil
}
