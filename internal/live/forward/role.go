// Package forward is what the proxy and the surrogate share on real sockets. A
// Role passes a request through its cache to upstream, drives the
// intermediary.Hinter, and brings the response back whole or visibly broken.
//
// A Role does not know whether it is in an experiment. It is handed its clock,
// its way upstream, its peers and its event sink.
package forward

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/useragent"
	"github.com/rs/zerolog"
)

// Config describes a Role.
type Config struct {
	Name string // "proxy" or "surrogate", in its metrics
	Via  string // its name in that field; empty adds none
	// QuietUpstream puts that name in a request's CDN-Loop (RFC 8586) instead, which
	// finds loops as well. Via makes nginx stop compressing.
	QuietUpstream bool
	NoVia         bool // its name is in no response either
	Clock         tracetime.Clock
	Peers         Peers
	Upstream      http.RoundTripper // a NewTransport, or a scenario's connections
	Timeout       time.Duration     // the longest silence of a client or of upstream; 0 has no limit
	Log           zerolog.Logger

	// Events, if set, is given an event like Served for each request, one at a time.
	Events event.Sink
	Served event.Event // has the Kind and the Node
	// Stopwatch is set in a run whose times are measured.
	Stopwatch *Stopwatch

	Cache  httpcache.Config                          // its Next and Clock are filled in
	Below  func(http.RoundTripper) http.RoundTripper // if set, stands between the cache and upstream
	ESI    bool
	Buffer bool // receive a whole response before sending any of it

	Predictor scenario.Predictor
	Hosting   predictorhost.Options
	Learnt    *predictorhost.Learnt // if set, it goes on with this predictor and guard
	Guard     hint.Rules
	Hints     intermediary.HintSettings
	// PeopleOnly keeps declared robots from the predictor, and shows it pages without
	// their campaign tags. In an experiment, the workload has decided both.
	PeopleOnly bool
	Watch      bool // every exchange is Muted, and what it would have had goes into a ledger
	PerHost    bool // each host has a predictor of its own
}

// Role is the part of a proxy or a surrogate that both have.
type Role struct {
	Config
	Life      context.Context // ended by Stop; its end closes WebSockets
	Cache     *httpcache.Cache
	Predictor *predictorhost.Host // nil if it has none
	Hinter    intermediary.Hinter
	Metrics   *Metrics
	Warnings  zerolog.Logger // sampled, for what can happen at every request

	answer    http.RoundTripper // the cache, or an assembler above it
	stop      context.CancelFunc
	recording sync.Mutex
	screen    useragent.Screen
	watcher   *watcher     // nil unless it is to Watch
	hosts     *hostHinters // nil unless it has a predictor PerHost
}

// NewRole returns a role with an empty cache. Its errors are mistakes in cfg.
func NewRole(cfg Config) (_ *Role, err error) {
	r := &Role{Config: cfg, Metrics: newMetrics(cfg.Name), Warnings: cfg.Log.Sample(&zerolog.BurstSampler{Burst: 10, Period: time.Second})}
	cfg.Cache.Clock, cfg.Cache.Next = cfg.Clock, upstream{r}
	if cfg.Below != nil {
		cfg.Cache.Next = cfg.Below(cfg.Cache.Next)
	}
	if cfg.ESI {
		cfg.Cache.Next = controlled{cfg.Cache.Next}
	}
	if r.Cache, err = httpcache.New(cfg.Cache); err != nil {
		return nil, err
	}
	if r.answer = r.Cache; cfg.ESI {
		r.answer = newAssembler(r.Cache, r.Metrics)
	}
	cfg.Hosting.MaxHints, cfg.Hosting.OnFault, cfg.Guard.MaxHints = cfg.Hints.MaxHints, r.noteFault, cfg.Hints.MaxHints
	guard := hint.NewGuard(cfg.Guard)
	if cfg.Learnt != nil {
		r.Predictor, guard = cfg.Learnt.Resume(cfg.Hosting), cfg.Learnt.Guard
	} else if r.Predictor, err = predictorhost.New(cfg.Predictor, cfg.Hosting); err != nil {
		return nil, err
	}
	if r.Hinter.HintSettings, r.Hinter.Guard = cfg.Hints, guard; r.Predictor != nil {
		r.Hinter.Predictor = timedPredictor{r.Predictor, r.Metrics}
	}
	if r.Hosting, r.Guard = cfg.Hosting, cfg.Guard; cfg.PerHost && r.Predictor != nil {
		r.hosts = &hostHinters{role: r}
	}
	if cfg.Watch {
		r.watcher = newWatcher(r.Metrics, r.Clock.Since())
	}
	r.Life, r.stop = context.WithCancel(context.Background())
	return r, nil
}

func (r *Role) noteFault(f *predictorhost.Fault) {
	r.Metrics.faults.Inc()
	r.Warnings.Error().Err(f).Msg("the predictor failed")
	now := r.Clock.Since()
	r.Record(&event.Event{Kind: event.Fault, Outcome: event.Failed, Start: now, End: now, Error: f.Error()})
}

// Record gives the event sink, if there is one, an event of this role's.
func (r *Role) Record(e *event.Event) {
	if r.Events != nil {
		e.Node = r.Served.Node
		r.recording.Lock()
		defer r.recording.Unlock()
		r.Events.Record(e)
	}
}

// Stop ends Life, and with it what the role does by itself.
func (r *Role) Stop() { r.stop() }

// Close stops the role and ends its predictor. It reports a fault of that,
// unless the predictor was hosted so that a fault costs only hints.
func (r *Role) Close() error {
	r.stop()
	r.Cache.Close()
	r.hosts.close()
	if pool, ok := r.Upstream.(interface{ CloseIdleConnections() }); ok {
		pool.CloseIdleConnections()
	}
	if err := r.Predictor.Close(); !r.Hosting.Standalone {
		return err
	}
	return nil
}
