// Package clientemu replays an access log on real sockets. Each client of the
// log becomes an emulated browser, with its own link, connections and cache,
// which prefetches what the server hints.
//
// Use [Replay] to test a server or proxy of your own. [Run] is the clients' part
// of a whole experiment, and takes what prefetchlab has prepared for it.
package clientemu

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/network"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// Options says what [Replay] replays, and against what. It needs Upstream, and
// Trace or File. The rest is optional.
type Options struct {
	// Trace lists access logs, or patterns for them. Their format is detected.
	Trace []string
	// File is the path of a scenario, whose workload and clients are replayed as
	// written, without its baseline or comparisons. Trace replaces its logs.
	File string
	// Set changes keys of the scenario, in order. Each item is key=value. These
	// are the most useful, with their defaults in brackets:
	//
	//	clients.link=slow-4g    each client's link, a preset or {rate: 2Mbit/s, rtt: 80ms} [no limit, no delay]
	//	clients.protocol=h2     http/1.0, http/1.1, pipelined, or h2, which the server gets without TLS [http/1.1]
	//	timing=measured         take times from the wall clock, and not from the link's model [modelled]
	//	clients.prefetch=none   when to follow a Link field's rel=prefetch: none, idle or always [idle]
	//	clients.cache=none      each client's cache: none, a size or unlimited [unlimited]
	//	workload.limit=1000     replay only so many requests [all]
	//	workload.pacing=page    a page's objects follow its HTML [trace: each at its logged time]
	Set []string

	// Upstream is the URL of the server or reverse proxy that gets every request,
	// such as "http://127.0.0.1:8080". A host that the log names is sent in the
	// Host field, and is never contacted.
	Upstream string
	// Proxy, if set, is the URL of a forward proxy through which Upstream is
	// reached. The log must then have only one host.
	Proxy string

	// Events, if set, is given each request, prefetch and page as it ends, one at
	// a time. The replay waits for it, so it must be quick.
	Events event.Sink
	// Registry, if set, gets the clients' metrics. It can take those of one replay.
	Registry prometheus.Registerer
	// Dial, if set, opens connections in place of the operating system.
	Dial func(ctx context.Context, network, addr string) (net.Conn, error)
}

// Replay sends a log's GET and HEAD requests to a running server, each at its
// logged time, so it takes as long as the log did. The result has one run, with
// the clients' figures only. Its times include the server's real processing.
//
// A request that fails is counted in the run's Errors. Replay itself fails for a
// mistake in o, if no request is answered, or when ctx ends. Once the replay has
// begun, it returns what was measured along with the error. With a nil error,
// still check [analyze.Result.Trusted].
func Replay(ctx context.Context, o Options) (*analyze.Result, error) {
	c, err := o.load(ctx)
	if err != nil {
		return nil, err
	}
	sc, w := c.Scenario, c.Workload
	header := event.Header{
		Run: "replay", Clock: string(scenario.Live), Timing: sc.Timing.String(), Speed: sc.Speed, Start: w.Start, Requests: w.Requests, Title: sc.Title,
		Notes: append(slices.Clone(w.Notes), "The clients ran alone, so there are no figures of the server's or of proxies."), Warnings: w.Warnings,
		Network: sc.DescribeNetwork(true),
	}
	if sc.Speed != 1 {
		header.Warnings = append(slices.Clone(w.Warnings), fmt.Sprintf("At speed %v, the server's own time counts %[1]v times.", sc.Speed))
	}
	sink := &tee{collector: analyze.NewCollector(header), user: o.Events}
	c.Events, c.Clock = sink, tracetime.New(w.Start, time.Now(), sc.Speed)
	r, err := newReplay(c)
	if err != nil {
		return nil, err
	}
	err = r.run(ctx)
	result := analyze.Summarize(sink.collector)
	if run := result.Runs[0]; err == nil && run.Errors > 0 && run.Errors == run.Requests {
		err = fmt.Errorf("no request to %s was answered: %s", o.Upstream, run.Failures[0].Cause)
	}
	return result, err
}

// load reads the scenario and its workload.
func (o *Options) load(ctx context.Context) (c Config, err error) {
	c.Registry, c.Dial, c.External = o.Registry, o.Dial, true
	if c.Upstream, err = network.Address("Options.Upstream", o.Upstream); err != nil {
		return c, err
	}
	if o.Proxy != "" {
		if c.Proxy, err = network.Address("Options.Proxy", o.Proxy); err != nil {
			return c, err
		}
	}
	plan, err := o.plan()
	if err != nil {
		return c, err
	}
	if c.Scenario = plan.Scenario; c.Scenario.Crowd != nil {
		return c, errors.New("a flash crowd needs its own server, so it cannot be replayed against another")
	}
	if c.Workload, c.Site, err = source.Load(ctx, c.Scenario, source.Options{}); err != nil {
		return c, err
	}
	return c, c.Check()
}

func (o *Options) plan() (*scenario.Plan, error) {
	sets := slices.Concat([]string{"clock=live"}, o.Set)
	if len(o.Trace) > 0 {
		list, _ := json.Marshal(o.Trace) // any string can be marshalled
		sets = slices.Insert(sets, 0, "workload.trace="+string(list))
	}
	switch {
	case o.File != "":
		return scenario.Load(o.File, sets)
	case len(o.Trace) > 0:
		plan, err := scenario.Parse("Options", []byte("{}"), sets)
		if err != nil {
			return nil, err
		}
		return plan, plan.ReadTraces()
	}
	return nil, errors.New("nothing to replay: give Options.Trace or Options.File")
}

// tee gives each event to the analyzer, and to the user's sink if there is one.
type tee struct {
	collector *analyze.Collector
	user      event.Sink
}

func (t *tee) Record(e *event.Event) {
	t.collector.Record(e)
	if t.user != nil {
		t.user.Record(e)
	}
}
