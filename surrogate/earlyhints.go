package surrogate

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/preload"
)

// startEarlyHints has s learn what pages need, if its settings ask for that.
func (s *Surrogate) startEarlyHints() {
	if learnt := s.role.Learnt; learnt != nil {
		s.preloads = learnt.Preloads
	} else if s.cfg.Settings.EarlyHints {
		s.preloads = preload.New(s.role.Guard)
		s.preloads.Fix(s.cfg.Settings.Preloads)
	}
}

// sendEarlyHints tells a browser what its page will need, before the origin is asked.
func (s *Surrogate) sendEarlyHints(x *forward.Exchange) {
	if s.preloads == nil || !s.takesEarlyHints(x) {
		return
	}
	if sent := x.SendEarlyHints(s.preloads); len(sent) > 0 {
		s.metrics.earlyHints.Inc()
		s.metrics.preloads.Add(float64(len(sent)))
		s.cfg.Log.Debug().Str("url", x.Name).Int("preloads", len(sent)).Msg("sent early hints")
	}
}

// takesEarlyHints reports whether x's peer can be sent a 103. Many that speak HTTP/1.1,
// such as nginx before 1.29, take it for the final response and break the page.
func (s *Surrogate) takesEarlyHints(x *forward.Exchange) bool {
	return x.Asked.ProtoMajor >= 2 || s.cfg.FrontPassesEarlyHints && x.Asked.ProtoAtLeast(1, 1) && s.role.Peers.Trusts(x.Peer)
}

func (s *Surrogate) learnPreloads(x *forward.Exchange, resp *http.Response) {
	if s.preloads != nil {
		x.LearnPreloads(s.preloads, resp)
	}
}
