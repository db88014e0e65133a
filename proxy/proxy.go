// Package proxy is a caching, prefetching HTTP proxy: a scenario's middle proxy
// or, standing alone, a forward or a reverse one.
//
//	client -> goproxy -> hints and prefetches -> cache -> upstream
//
// To start one, give New the Config of some Options.
package proxy

import (
	"errors"
	"io"
	stdlog "log"
	"net/http"
	"sync"
	"time"

	"github.com/elazarl/goproxy"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Proxy is an http.Handler.
type Proxy struct {
	cfg      Config
	role     *forward.Role
	front    *goproxy.ProxyHttpServer
	router   router
	loopMark string // its own name in Via, if that is unique
	delay    func(client, name string) time.Duration
	allow    allowList
	tunnels  allowList

	fetcher  *prefetcher // nil unless it prefetches
	external *external   // nil unless another program does the caching
	metrics  metrics

	logging sync.Mutex // of the access log
	logErr  error
}

// New returns a proxy with an empty cache. Its errors are mistakes in cfg, or
// an external proxy that did not start.
func New(cfg Config) (_ *Proxy, err error) {
	p := &Proxy{cfg: cfg}
	prepare := p.standAlone
	if cfg.Experiment != nil {
		prepare = p.joinExperiment
	}
	role, err := prepare()
	if err != nil {
		return nil, err
	}
	s := &p.cfg.Settings
	role.Name, role.Timeout, role.Log, role.ESI, role.Buffer = "proxy", cfg.Timeout, cfg.Log, s.ESI, s.Buffer
	role.Cache.Cache, role.Cache.Name, role.Cache.Collapse = s.Cache, intermediary.Name, s.Collapse
	role.Cache.CDN = role.Cache.CDN || s.ESI
	role.Predictor, role.Hosting.Place = s.Predictor, predictor.AtProxy
	role.Hints.Rule, role.Hints.MaxHints, role.Hints.OnlyCached = s.Hints, s.MaxHints, s.HintOnlyCached
	if p.role, err = forward.NewRole(role); err != nil {
		return nil, err
	}
	if s.Prefetch && s.Cache.Size > 0 && !role.Watch {
		p.fetcher = &prefetcher{p: p, queue: intermediary.NewPrefetcher[wanted](s.PrefetchBudget)}
		if role.Cache.Standalone {
			p.fetcher.restraint = intermediary.NewRestraint()
		}
	}
	p.front, p.metrics = newFront(), newMetrics(p.role)
	if err = p.role.Register(cfg.Registry); err == nil && p.external != nil {
		err = p.external.start()
	}
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// standAlone readies p for real clients and a real network, and returns its role's part in that.
func (p *Proxy) standAlone() (_ forward.Config, err error) {
	cfg := &p.cfg
	if err := cfg.complete(); err != nil {
		return forward.Config{}, err
	}
	if p.allow, err = parseAllowList(cfg.Allow, ""); err != nil {
		return forward.Config{}, err
	}
	if p.tunnels, err = parseAllowList(cfg.AllowConnect, "443"); err != nil {
		return forward.Config{}, err
	}
	p.delay = func(string, string) time.Duration { return 0 }
	if p.router = (forwardRouter{p.allow, cfg.Parent != nil}); cfg.Upstream != nil {
		p.router = reverseRouter{cfg.Upstream}
	}
	transport := forward.NewTransport(cfg.Settings.Dialing, cfg.Timeout, p.dialUpstream)
	if cfg.Parent != nil {
		transport.Proxy = http.ProxyURL(cfg.Parent)
	}
	role := forward.Alone{Trust: cfg.Trust, MinClients: cfg.MinClients, MaxHead: cfg.MaxHead, MaxHintSize: cfg.MaxHintSize}.Config()
	p.loopMark, role.Upstream, role.PerHost = role.Via, transport, cfg.Upstream != nil
	role.Watch = cfg.Watch
	role.QuietUpstream, role.Guard.CrossSite = cfg.Upstream != nil && !cfg.RFCLatitude, cfg.Upstream == nil
	role.Cache.CDN, role.Cache.Grace, role.Cache.MaxObject, role.Cache.Lenient = cfg.Upstream != nil, cfg.ServeStale, cfg.MaxObject, cfg.RFCLatitude
	return role, nil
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

// WriteWatchReport writes, as plain text, what a proxy with Config.Watch would have hinted and what it withheld.
func (p *Proxy) WriteWatchReport(w io.Writer) error { return p.role.WriteWatchReport(w) }

// Err is the first fault of its predictor, or nil.
func (p *Proxy) Err() error { return p.role.Predictor.Err() }

// Close stops its prefetches and tunnels; call it once its server has stopped.
// It reports a failed access log and, in an experiment, a failed predictor.
func (p *Proxy) Close() error {
	p.role.Stop()
	p.fetcher.wait()
	err := p.role.Close()
	p.external.close()
	p.logging.Lock()
	defer p.logging.Unlock()
	return errors.Join(err, p.logErr)
}
