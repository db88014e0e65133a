// Package proxy is a caching, prefetching HTTP proxy: a scenario's middle proxy
// or, standing alone, a forward or a reverse one.
//
//	client -> goproxy -> hints and prefetches -> httpcache -> upstream
package proxy

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	stdlog "log"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/elazarl/goproxy"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Config describes a proxy. It needs either an Experiment or Settings.
type Config struct {
	Experiment *Experiment
	Settings   scenario.Proxy // standing alone; its link and delays are not used

	// Dial, if set, opens every upstream connection. In an experiment it is given
	// a logged host, and must connect to the next hop instead.
	Dial     func(ctx context.Context, network, addr string) (net.Conn, error)
	Registry prometheus.Registerer // may be nil
	Log      zerolog.Logger

	// The rest is for a proxy that stands alone.

	Upstream     *url.URL       // makes it a reverse proxy for that origin
	Parent       *url.URL       // a forward proxy through which this one reaches every host
	Allow        []string       // what a forward proxy may fetch from: host, *.domain or *, each with an optional :port
	AllowConnect []string       // the same for tunnels, where the port is 443 unless given
	Trust        []netip.Prefix // peers that are believed about who their client is
	Timeout      time.Duration  // the longest silence of a client or an upstream; 0 has no limit
	ServeStale   time.Duration  // how stale a copy may answer while upstream cannot be reached
	MaxObject    unit.Bytes     // the largest body stored
	MinClients   int            // how many must have fetched a URL before its predictor may hint it
	AccessLog    io.Writer      // takes lines in Squid's native format
}

// Experiment places a proxy in a run.
type Experiment struct {
	Scenario *scenario.Scenario
	Node     int // its place in Scenario.Proxies
	Workload *workload.Workload
	Clock    tracetime.Clock
	Events   event.Sink // is given one event at a time; may be nil
}

// Proxy is an http.Handler.
type Proxy struct {
	cfg       Config
	clock     tracetime.Clock
	hop       forward.Hop
	pathNames bool // objects are named by path, for there is one site

	front    *goproxy.ProxyHttpServer
	allow    allowList
	tunnels  allowList
	upstream *forward.Upstream
	cache    *httpcache.Cache
	answer   http.RoundTripper // the cache, or an assembler above it
	hinter   *hinter
	fetcher  *prefetcher // nil unless it prefetches
	external *external   // nil unless another program does the caching
	metrics  *metrics
	log      zerolog.Logger // sampled, for what can happen at every request

	life      context.Context // ended by Close
	end       context.CancelFunc
	recording sync.Mutex // of events and the access log
	logErr    error
}

// New returns a proxy with an empty cache. Its errors are mistakes in cfg, or
// an external proxy that did not start.
func New(cfg Config) (*Proxy, error) {
	p := &Proxy{pathNames: cfg.Upstream != nil}
	via := intermediary.Name + "-" + strings.ToLower(rand.Text()[:6])
	if x := cfg.Experiment; x != nil {
		if cfg.Dial == nil {
			return nil, errors.New("a proxy in an experiment needs a dialer")
		}
		cfg.Settings = x.Scenario.Proxies[x.Node]
		p.clock, via, p.pathNames = x.Clock, intermediary.Name, len(x.Workload.Hosts) == 1
	}
	p.cfg = cfg
	p.log = cfg.Log.Sample(&zerolog.BurstSampler{Burst: 10, Period: time.Second})

	var err error
	if p.allow, err = parseAllowList(cfg.Allow, ""); err != nil {
		return nil, err
	}
	if p.tunnels, err = parseAllowList(cfg.AllowConnect, "443"); err != nil {
		return nil, err
	}
	p.life, p.end = context.WithCancel(context.Background())
	p.hop = forward.Hop{Clock: p.clock, Life: p.life, Via: via, Timeout: cfg.Timeout, Trust: cfg.Trust, Experiment: cfg.Experiment != nil}
	p.upstream = p.hop.NewUpstream(cfg.Settings.Dialing, p.dialUpstream)
	if cfg.Parent != nil {
		p.upstream.Through(cfg.Parent)
	}
	p.upstream.Cached = cfg.Settings.Cache.Size > 0
	var next http.RoundTripper = p.upstream
	if cfg.Settings.External != "" {
		p.external = &external{p: p}
		next = p.external
	}
	if cfg.Settings.ESI {
		next = forward.Controlled(next)
	}
	p.cache, err = httpcache.New(httpcache.Config{
		Cache: cfg.Settings.Cache, Next: next, Clock: p.clock, Name: intermediary.Name, Collapse: cfg.Settings.Collapse,
		CDN: cfg.Upstream != nil || cfg.Settings.ESI, Grace: cfg.ServeStale, MaxObject: cfg.MaxObject, Standalone: cfg.Experiment == nil,
	})
	if err != nil {
		return nil, err
	}
	p.metrics = newMetrics()
	if p.answer = p.cache; cfg.Settings.ESI {
		p.answer = forward.NewAssembler(p.cache, p.metrics.Metrics)
	}
	if p.hinter, err = newHinter(p); err != nil {
		return nil, err
	}
	if p.external != nil {
		if err := p.external.start(); err != nil {
			return nil, errors.Join(err, p.Close())
		}
	}
	if cfg.Settings.Prefetch && cfg.Settings.Cache.Size > 0 {
		p.fetcher = &prefetcher{p: p, queue: intermediary.NewPrefetcher[wanted](cfg.Settings.PrefetchBudget)}
	}
	if cfg.Registry != nil {
		p.register(cfg.Registry)
	}
	p.front = newFront()
	return p, nil
}

// newFront leaves goproxy only the moving of messages. It is built without its
// constructor, whose transport and dialer trust any certificate and follow the
// environment's proxy.
func newFront() *goproxy.ProxyHttpServer {
	front := &goproxy.ProxyHttpServer{
		Logger:                 stdlog.New(io.Discard, "", 0),
		KeepHeader:             true, // or it would remove Accept-Encoding
		KeepDestinationHeaders: true,
	}
	front.OnRequest().DoFunc(func(r *http.Request, ctx *goproxy.ProxyCtx) (*http.Request, *http.Response) {
		return r, exchangeOf(r.Context()).respond(r)
	})
	front.OnRequest().HandleConnectFunc(func(host string, ctx *goproxy.ProxyCtx) (*goproxy.ConnectAction, string) {
		return &goproxy.ConnectAction{Action: goproxy.ConnectHijack, Hijack: exchangeOf(ctx.Req.Context()).tunnel}, host
	})
	return front
}

// Err is the first fault of its predictor, or nil.
func (p *Proxy) Err() error { return p.hinter.Host.Err() }

// Close stops its prefetches and tunnels; call it once its server has stopped.
// It reports a failed access log and, in an experiment, a failed predictor.
func (p *Proxy) Close() error {
	p.end()
	p.fetcher.wait()
	p.cache.Close()
	p.external.close()
	p.upstream.Close()
	err := p.hinter.Host.Close()
	if p.cfg.Experiment == nil {
		err = nil // each fault was logged, and cost only hints
	}
	p.recording.Lock()
	defer p.recording.Unlock()
	return errors.Join(err, p.logErr)
}

func (p *Proxy) record(e *event.Event) {
	if x := p.cfg.Experiment; x != nil && x.Events != nil {
		e.Node = x.Node
		p.recording.Lock()
		defer p.recording.Unlock()
		x.Events.Record(e)
	}
}
