package proxy

import (
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// hinter runs the proxy's own predictor, and settles which hints go on.
type hinter struct {
	p *Proxy
	*forward.Hinter
}

func newHinter(p *Proxy) (*hinter, error) {
	settings := &p.cfg.Settings
	rules := hint.Rules{MaxHints: settings.MaxHints, CrossSite: true}
	opts := predictorhost.Options{Place: predictor.AtProxy, MaxHints: settings.MaxHints, OnFault: func(f *predictorhost.Fault) {
		p.metrics.Faults.Inc()
		p.log.Error().Err(f).Msg("the predictor failed")
		now := p.clock.Since()
		p.record(&event.Event{Kind: event.Fault, Outcome: event.Failed, Start: now, End: now, Error: f.Error()})
	}}
	if x := p.cfg.Experiment; x != nil {
		opts.Seed, opts.Start, opts.Workload = x.Scenario.ProxyKey(x.Node), x.Workload.Start, x.Workload
		opts.PagePacing = x.Scenario.Workload.Pacing == scenario.PagePacing
	} else {
		opts.Standalone = true
		rules.CrossSite, rules.MinClients, rules.Memory = p.cfg.Upstream == nil, p.cfg.MinClients, forward.GuardMemory
	}
	host, err := predictorhost.New(settings.Predictor, opts)
	return &hinter{p, &forward.Hinter{Host: host, Guard: hint.NewGuard(rules), CDN: p.cfg.Upstream != nil}}, err
}

// hint rewrites resp's hints for the client, and offers them to the prefetcher.
func (h *hinter) hint(x *exchange, r *http.Request, resp *http.Response) {
	p, settings := h.p, &h.p.cfg.Settings
	own, upstream := h.Predict(&x.Exchange, resp), hint.Parse(nil, resp.Header, x.Name)
	if len(own)+len(upstream) == 0 {
		return
	}
	var keep func(string) bool
	if settings.HintOnlyCached {
		keep = func(name string) bool {
			w, ok := p.locate(r, name)
			fresh, _ := p.cache.Holds(w.url, r.Header)
			return ok && fresh
		}
	}
	passed := own
	if hint.SavesData(r.Header) {
		passed = nil
	}
	x.Hints = hint.Merge(nil, settings.Hints, passed, upstream, settings.MaxHints, keep)
	if !slices.Equal(x.Hints, upstream) { // or else they stay as upstream wrote them
		hint.Strip(resp.Header)
		hint.Add(resp.Header, x.Hints)
	}
	p.fetcher.offer(x, r, slices.Concat(own, upstream))
}
