package proxy

import (
	"cmp"
	"errors"
	"net/http"
	"net/netip"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Experiment places a proxy in a run. It is for prefetchlab's own use.
type Experiment struct {
	Scenario  *scenario.Scenario
	Node      int // its place in Scenario.Proxies
	Workload  *workload.Workload
	Clock     tracetime.Clock
	Events    event.Sink            // is given one event at a time; may be nil
	Learnt    *predictorhost.Learnt // in an earlier run; may be nil
	Transport http.RoundTripper     // to the next hop, whatever host a request names
}

// joinExperiment readies p for its place in a run, and returns its role's part in that.
func (p *Proxy) joinExperiment() (forward.Config, error) {
	x := p.cfg.Experiment
	if x.Scenario == nil || x.Workload == nil || x.Transport == nil || x.Node < 0 || x.Node >= len(x.Scenario.Proxies) {
		return forward.Config{}, errors.New("only prefetchlab can place a proxy in an experiment: leave Config.Experiment nil")
	}
	p.cfg.Settings, p.router = x.Scenario.Proxies[x.Node], testbedRouter{oneHost: len(x.Workload.Hosts) == 1}
	p.delay = func(client, name string) time.Duration { return x.Scenario.ProxyDelay(x.Node, client, name) }
	role := forward.Config{
		Via: intermediary.Name, Clock: x.Clock, Peers: forward.Testbed{}, Upstream: x.Transport,
		Events: x.Events, Served: event.Event{Kind: event.Proxy, Node: x.Node},
		Learnt: x.Learnt, Hosting: predictorhost.InRun(x.Scenario, x.Workload, x.Scenario.ProxyKey(x.Node)), Guard: hint.Rules{CrossSite: true},
	}
	if x.Scenario.Timing == scenario.Measured {
		role.Stopwatch = new(forward.Stopwatch)
	}
	role.Hints.ReaderOf = browser.ReadersIn(x.Scenario, x.Workload)
	if p.cfg.Settings.External != "" {
		p.external = &external{p: p}
		role.Below = p.external.above
	}
	return role, nil
}

// testbedRouter sends everything to the next hop, which answers for every logged host.
type testbedRouter struct{ oneHost bool }

func (r testbedRouter) namesByPath() bool { return r.oneHost }

func (r testbedRouter) route(out *http.Request, _ netip.Addr) (name string, err error) {
	if out.URL.Scheme, out.URL.Host = "http", cmp.Or(out.Host, "unnamed"); r.oneHost {
		return out.URL.RequestURI(), nil
	}
	return "http://" + out.Host + out.URL.RequestURI(), nil
}

func (testbedRouter) mayPrefetch(string, wanted) bool { return true }

func (testbedRouter) routePrefetch(req *http.Request, job prefetchJob) {
	job.Marks().Set(req.Header)
	req.Header["Referer"] = []string{job.Cause.Object.url}
}
