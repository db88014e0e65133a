package forward_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/proxy"
	"github.com/prefetchlab/prefetchlab/surrogate"
	"github.com/prometheus/client_golang/prometheus"
)

func TestAMistakeInAConfigIsAnError(t *testing.T) {
	origin, taken := &url.URL{Scheme: "http", Host: "origin.test"}, prometheus.NewRegistry()
	taken.MustRegister(
		prometheus.NewGauge(prometheus.GaugeOpts{Name: "prefetchlab_proxy_cache_bytes"}),
		prometheus.NewGauge(prometheus.GaugeOpts{Name: "prefetchlab_surrogate_cache_bytes"}),
	)
	for want, cfg := range map[string]proxy.Config{
		"leave Config.Experiment nil": {Experiment: &proxy.Experiment{}},
		"not the http or https URL":   {Upstream: &url.URL{Path: "origin.test"}},
		"unknown predictor":           proxy.Options{Predictor: "gd"}.Config(),
		"only a scenario":             {Settings: scenario.Proxy{External: "squid.sh"}},
		"write pass, drop":            {Settings: scenario.Proxy{Hints: "all"}},
		"in use already":              {Registry: taken},
	} {
		if _, err := proxy.New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("proxy: got %v, want %q", err, want)
		}
	}
	for want, cfg := range map[string]surrogate.Config{
		"needs the http or https URL": {},
		"leave Config.Experiment nil": {Upstream: origin, Experiment: &surrogate.Experiment{}},
		"unknown predictor":           surrogate.Options{Upstream: origin, Predictor: "gd"}.Config(),
		"negative":                    surrogate.Options{Upstream: origin, Cache: -1}.Config(),
		"in use already":              {Upstream: origin, Registry: taken},
	} {
		if _, err := surrogate.New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("surrogate: got %v, want %q", err, want)
		}
	}
}

// A program that fills in a Config by itself need not know of MaxHints.
func TestNamingAPredictorIsEnoughToGetHints(t *testing.T) {
	inRig(t, func(r *rig) {
		cfg := surrogate.Config{Dial: r.network.Dial, Upstream: r.origin(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Cache-Control", "max-age=60")
		}))}
		cfg.Settings.Predictor.Name = "dg"
		s, err := surrogate.New(cfg)
		if err != nil {
			t.Fatal(err)
		}
		defer s.Close()
		front := r.serve(s)
		p, err := proxy.New(proxy.Config{Dial: r.network.Dial, Upstream: front})
		if err != nil {
			t.Fatal(err)
		}
		defer p.Close()
		front = r.serve(p)
		for range 5 {
			r.ask("GET", front, "/a")
			r.ask("GET", front, "/b")
		}
		if resp, _ := r.ask("GET", front, "/a"); resp.Header.Get("Link") != "</b>; rel=prefetch" {
			t.Errorf("the hints are %q", resp.Header["Link"])
		}
	})
}
