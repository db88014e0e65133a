// Package surrogate is a reverse proxy that learns from a site's traffic and
// adds prefetch hints to its responses: a scenario's surrogate or, standing
// alone, one for real browsers.
//
//	client -> hooks and hints -> httpcache -> origin
package surrogate

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Config describes a surrogate. It needs an Upstream, and either an Experiment or Settings.
type Config struct {
	Upstream   *url.URL // the origin's scheme and host
	Experiment *Experiment
	Settings   scenario.Surrogate // standing alone

	// Dial, if set, opens every connection to the origin.
	Dial     func(ctx context.Context, network, addr string) (net.Conn, error)
	Registry prometheus.Registerer // may be nil
	Log      zerolog.Logger

	// The rest is for a surrogate that stands alone.

	Host             string           // what the origin is asked for; empty: Upstream's host
	SpeculationRules bool             // pages are hinted as Speculation Rules, not in Link
	SaveDataHints    int              // the most hints for a client that sends Save-Data
	MinClients       int              // how many must have fetched a URL before it may be hinted
	Deny             []*regexp.Regexp // paths and queries never hinted, beside the default list
	Trust            []netip.Prefix   // peers that are believed about who their client is
	Timeout          time.Duration    // the longest silence of a client or the origin; 0 has no limit
	Model            string           // a file to start from if it exists, and to save to
	SaveEvery        time.Duration    // 0 saves only at Close
}

// Experiment places a surrogate in a run.
type Experiment struct {
	Scenario *scenario.Scenario
	Workload *workload.Workload
	Clock    tracetime.Clock
	Events   event.Sink // is given one event at a time; may be nil
}

// cacheName stands in Cache-Status.
const cacheName = "prefetchlab-surrogate"

// originIdle is how long a surrogate that stands alone keeps an unused connection.
const originIdle = 30 * time.Second

// Surrogate is an http.Handler.
type Surrogate struct {
	cfg      Config
	loopMark []string // its value of CDN-Loop
	hop      forward.Hop
	upstream *forward.Upstream
	cache    *httpcache.Cache
	answer   http.RoundTripper // the cache, or an assembler above it
	hinter   forward.Hinter
	metrics  *metrics
	explain  explainer      // silent in an experiment
	log      zerolog.Logger // sampled, for what can happen at every request

	end       context.CancelFunc // of hop.Life
	saver     sync.WaitGroup
	recording sync.Mutex
}

// New returns a surrogate that is ready to serve. Its errors are mistakes in
// cfg, or in a file that cfg names.
func New(cfg Config) (*Surrogate, error) {
	if u := cfg.Upstream; u == nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return nil, errors.New("a surrogate needs the http or https URL of its origin")
	}
	s := &Surrogate{
		loopMark: []string{"prefetchlab-" + rand.Text()[:8]}, metrics: newMetrics(),
		hop: forward.Hop{Timeout: cfg.Timeout, Trust: cfg.Trust},
		log: cfg.Log.Sample(&zerolog.BurstSampler{Burst: 10, Period: time.Second}),
	}
	dialing := scenario.Dialing{IdleTimeout: originIdle}
	if x := cfg.Experiment; x != nil {
		cfg.Settings, dialing.IdleTimeout = x.Scenario.Surrogate, 0
		s.hop.Clock, s.hop.Experiment = x.Clock, true
	}
	if cfg.Dial == nil {
		cfg.Dial = (&net.Dialer{Timeout: cfg.Timeout}).DialContext
	}
	s.cfg = cfg
	s.upstream = s.hop.NewUpstream(dialing, cfg.Dial)
	s.upstream.Cached = cfg.Settings.Cache.Size > 0

	var next http.RoundTripper = s.upstream
	if x := cfg.Experiment; x != nil && x.Scenario.Dynamic != nil {
		next = recordedOrigin{s}
	}
	if cfg.Settings.ESI {
		next = forward.Controlled(next)
	}
	var err error
	s.cache, err = httpcache.New(httpcache.Config{
		Cache: cfg.Settings.Cache, Next: next, Clock: s.hop.Clock, Name: cacheName,
		Collapse: true, CDN: true, Standalone: cfg.Experiment == nil,
	})
	if err == nil {
		err = s.startPredictor()
	}
	if err != nil {
		return nil, err
	}
	if s.answer = s.cache; cfg.Settings.ESI {
		s.answer = forward.NewAssembler(s.cache, s.metrics.Metrics)
	}
	s.hop.Life, s.end = context.WithCancel(context.Background())
	if cfg.Model != "" {
		if err := s.warmUp(); err != nil {
			s.end()
			s.hinter.Host.Close()
			return nil, err
		}
		s.saver.Go(s.keepSaving)
	}
	if cfg.Registry != nil {
		s.metrics.Register(cfg.Registry, s.cache, &s.hinter)
	}
	return s, nil
}

// Err is the first fault of its predictor, or nil.
func (s *Surrogate) Err() error { return s.hinter.Host.Err() }

// Close ends its WebSockets and saves its model; call it once its server has
// stopped. It reports a failed save and, in an experiment, a failed predictor.
func (s *Surrogate) Close() (err error) {
	s.end()
	s.saver.Wait()
	s.cache.Close()
	s.upstream.Close()
	if s.cfg.Model != "" {
		err = s.save()
	}
	if fault := s.hinter.Host.Close(); s.cfg.Experiment != nil {
		return fault // standing alone, each was logged and cost only hints
	}
	return err
}

func (s *Surrogate) record(e *event.Event) {
	if x := s.cfg.Experiment; x != nil && x.Events != nil {
		s.recording.Lock()
		defer s.recording.Unlock()
		x.Events.Record(e)
	}
}
