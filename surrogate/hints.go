package surrogate

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
)

// watchGuard has the guard's refusals counted and explained.
func (s *Surrogate) watchGuard() {
	guard := s.role.Hinter.Guard
	if guard.Private = s.explain.private; !s.cfg.Settings.Hints.UsesRules() {
		guard.Stale = s.explain.stale
	}
	guard.Withheld = func(url string, why hint.Reason) {
		s.metrics.withheld[why].Inc()
		s.cfg.Log.Debug().Str("url", url).Stringer("reason", why).Msg("hint withheld")
		s.explain.withheld(url, why)
	}
	if s.role.Predictor != nil {
		s.explain.started()
	}
}

// hint adds the predictor's hints to resp, after the origin's own.
func (s *Surrogate) hint(x *forward.Exchange, resp *http.Response) {
	hints, _, _ := x.ChooseHints(resp)
	if len(hints) == 0 && (!s.cfg.Settings.HasIntent() || x.Asked.Method != http.MethodGet || x.FromRobot()) {
		return
	}
	x.Gate(resp.Header, func(h http.Header) {
		head := intermediary.Head{URL: x.Name, Status: resp.StatusCode, ContentType: h.Get("Content-Type"), Bytes: forward.HeadBytes(resp.StatusCode, h, false)}
		var spelt []string
		spelt, x.Hints = s.role.Hinter.Spell(hints, &head)
		hint.Add(h, spelt)
	})
	if len(x.Hints) > 0 {
		s.explain.hinted(x.Name, len(x.Hints))
	}
}
