package surrogate

import (
	"net/http"
	"slices"

	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
)

func (s *Surrogate) startPredictor() (err error) {
	settings := &s.cfg.Settings
	rules := hint.Rules{MaxHints: settings.MaxHints}
	opts := predictorhost.Options{Place: predictor.AtSurrogate, MaxHints: settings.MaxHints, OnFault: s.noteFault}
	if x := s.cfg.Experiment; x != nil {
		opts.Seed, opts.Start, opts.Workload = x.Scenario.SurrogateKey(), x.Workload.Start, x.Workload
		opts.PagePacing = x.Scenario.Workload.Pacing == scenario.PagePacing
		s.explain.log = zerolog.Nop()
	} else {
		opts.Standalone = true
		s.explain.log, s.explain.minClients = s.cfg.Log, s.cfg.MinClients
		rules.MinClients, rules.Deny, rules.Memory = s.cfg.MinClients, s.cfg.Deny, forward.GuardMemory
	}
	s.hinter.CDN, s.hinter.Guard = true, hint.NewGuard(rules)
	s.hinter.Guard.Withheld = func(url string, why hint.Reason) {
		s.metrics.withheld[why].Inc()
		s.cfg.Log.Debug().Str("url", url).Stringer("reason", why).Msg("hint withheld")
		s.explain.withheld(url, why)
	}
	s.hinter.Guard.Private = s.explain.private
	if s.hinter.Host, err = predictorhost.New(settings.Predictor, opts); s.hinter.Host != nil {
		s.explain.started()
	}
	return err
}

func (s *Surrogate) noteFault(f *predictorhost.Fault) {
	s.metrics.Faults.Inc()
	s.log.Error().Err(f).Msg("the predictor failed")
	now := s.hop.Clock.Since()
	s.record(&event.Event{Kind: event.Fault, Outcome: event.Failed, Start: now, End: now, Error: f.Error()})
}

// hint adds the predictor's hints to resp, after the origin's own.
func (s *Surrogate) hint(x *forward.Exchange, resp *http.Response) {
	hints := s.hinter.Predict(x, resp)
	// A real browser would overwrite its copy's Link, and so the origin's own
	// links, with that of a 304. The copy has the hints that it came with.
	if len(hints) == 0 || s.cfg.Experiment == nil && resp.StatusCode == http.StatusNotModified {
		return
	}
	if given := hint.Parse(nil, resp.Header, x.Name); given != nil {
		hints = slices.DeleteFunc(hints, func(url string) bool { return slices.Contains(given, url) })
	}
	if hint.SavesData(x.Asked.Header) {
		hints = hints[:min(len(hints), s.cfg.SaveDataHints)]
	}
	if len(hints) > 0 {
		s.explain.hinted(x.Name, len(hints))
	}
	if s.cfg.SpeculationRules && hint.IsPage(resp.Header.Get("Content-Type")) {
		x.Hints = s.addRules(resp.Header, hints)
		return
	}
	x.Hints = hints
	hint.Add(resp.Header, hints)
}
