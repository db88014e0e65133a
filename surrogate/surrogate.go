// Package surrogate is a reverse proxy that learns from a site's traffic and
// adds prefetch hints to its responses: a scenario's surrogate or, standing
// alone, one for real browsers.
//
//	client -> predictor and hints -> cache -> origin
//
// To start one, give New the Config of some Options.
package surrogate

import (
	"cmp"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/rum"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/model/preload"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// cacheName stands in Cache-Status.
const cacheName = "prefetchlab-surrogate"

// originIdle is how long an unused connection to the origin is kept.
const originIdle = 30 * time.Second

// Surrogate is an http.Handler.
type Surrogate struct {
	cfg      Config
	role     *forward.Role
	router   router
	explain  explainer // silent in an experiment
	metrics  metrics
	meter    *rum.Meter       // nil without a holdout
	preloads *preload.Learner // nil unless it sends Early Hints
	saver    sync.WaitGroup
}

// New returns a surrogate that is ready to serve. Its errors are mistakes in
// cfg, or in a file that cfg names.
func New(cfg Config) (*Surrogate, error) {
	if !forward.IsHTTP(cfg.Upstream) {
		return nil, errors.New("a surrogate needs the http or https URL of its origin")
	}
	if cfg.Dial == nil {
		cfg.Dial = (&net.Dialer{Timeout: cfg.Timeout}).DialContext
	}
	s := &Surrogate{cfg: cfg}
	prepare := s.standAlone
	if cfg.Experiment != nil {
		prepare = s.joinExperiment
	}
	role, err := prepare()
	if err != nil {
		return nil, err
	}
	settings := &s.cfg.Settings
	role.Name, role.Timeout, role.Log, role.ESI = "surrogate", cfg.Timeout, cfg.Log, settings.ESI
	transport := forward.NewTransport(scenario.Dialing{IdleTimeout: originIdle}, cfg.Timeout, cfg.Dial)
	transport.TLSClientConfig = &tls.Config{ServerName: hostname(cfg.Host)} // if empty, it is the upstream's
	role.Upstream = transport
	role.Cache.Cache, role.Cache.Name, role.Cache.Collapse, role.Cache.CDN = settings.Cache, cacheName, true, true
	role.Hints.Spelling = intermediary.SpellingOf(settings, cfg.Experiment == nil || browser.FollowsRules(cfg.Experiment.Scenario))
	role.Predictor, role.Hosting.Place = settings.Predictor, predictor.AtSurrogate
	role.Hints.Rule, role.Hints.MaxHints, role.Hints.SaveDataHints = intermediary.AddHints, settings.MaxHints, max(cfg.SaveDataHints, 0)
	if s.role, err = forward.NewRole(role); err != nil {
		return nil, err
	}
	s.metrics = newMetrics(s.role.Metrics)
	s.watchGuard()
	s.startEarlyHints()
	if err = s.role.Register(cfg.Registry); err == nil && cfg.Model != "" {
		err = s.warmUp()
	}
	if err == nil {
		err = s.startHoldout()
	}
	if err != nil {
		return nil, errors.Join(err, s.role.Close())
	}
	return s, nil
}

// standAlone readies s for real browsers, and returns its role's part in that.
func (s *Surrogate) standAlone() (forward.Config, error) {
	cfg := &s.cfg
	if cfg.Settings.Cache.Size < 0 {
		return forward.Config{}, errors.New("the size of the cache is negative")
	}
	cfg.Settings.MaxHints = max(cmp.Or(cfg.Settings.MaxHints, scenario.Default().Surrogate.MaxHints), 0)
	if cfg.SpeculationRules && !cfg.Settings.Hints.UsesRules() {
		cfg.Settings.Hints = scenario.ByRules
	}
	s.explain.log, s.explain.minClients = cfg.Log, cfg.MinClients
	s.router = &siteRouter{s}
	role := forward.Alone{Trust: cfg.Trust, MinClients: cfg.MinClients, MaxHead: cfg.MaxHead, MaxHintSize: cfg.MaxHintSize}.Config()
	role.Watch = cfg.Watch
	role.QuietUpstream, role.NoVia, role.PeopleOnly, role.Guard.Deny = true, true, true, cfg.Deny
	role.Hints.ReaderOf = browser.ReaderOfRequest
	return role, nil
}

// WriteWatchReport writes, as plain text, what a surrogate with Config.Watch would have hinted and what it withheld.
func (s *Surrogate) WriteWatchReport(w io.Writer) error { return s.role.WriteWatchReport(w) }

// Err is the first fault of its predictor, or nil.
func (s *Surrogate) Err() error { return s.role.Predictor.Err() }

// Close ends its WebSockets and saves its model and measurement; call it once its
// server has stopped. It reports a failed save and, in an experiment, a failed predictor.
func (s *Surrogate) Close() (err error) {
	s.role.Stop()
	if s.saver.Wait(); s.cfg.Model != "" {
		err = s.save()
	}
	return errors.Join(err, s.meter.Save(), s.role.Close())
}
