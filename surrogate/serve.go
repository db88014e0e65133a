package surrogate

import (
	"io"
	"maps"
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/rum"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// ServeHTTP answers one request.
func (s *Surrogate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if s.meter.Serves(r.URL.Path) {
		s.meter.Serve(w, r, s.role.Client(r))
		return
	}
	x := new(forward.Exchange)
	out := s.role.Begin(r.Context(), x, w, r)
	defer x.Finish()
	visit := s.meter.Place(x.Marks.Client, r)
	if visit.HeldOut() && !x.Muted {
		x.Muted, x.StrayHints = true, true
	}

	resp, err := s.fetch(x, out, visit)
	if err != nil {
		resp = x.Fail(err)
	}
	if resp.StatusCode == http.StatusSwitchingProtocols {
		x.Switch(resp)
	} else {
		send(x, resp)
	}
	x.Complete()
	if visit != nil {
		visit.Count(x.SentBytes())
	}
}

func (s *Surrogate) fetch(x *forward.Exchange, out *http.Request, visit *rum.Visit) (*http.Response, error) {
	if err := s.route(x, out); err != nil {
		return nil, err
	}
	if s.usesRules() && out.URL.Path == hint.RulesPath {
		return s.answerRules(x), nil
	}
	if s.barsSpeculation(x) {
		return errAction.Response(), nil
	}
	s.sendEarlyHints(x)
	resp, err := x.Fetch(out, 0)
	if err != nil {
		return nil, err
	}
	s.router.routeBack(out, resp.Header)
	s.learnPreloads(x, resp)
	s.label(x, resp.Header, visit)
	// A predictor that saw the held-out visitors' requests would spend their share of its budget on the others.
	if !visit.HeldOut() || x.Marks.Prefetch {
		s.hint(x, resp)
	}
	if s.usesRules() && !x.Muted && x.Changed(resp) {
		dropSpeculations(resp)
	}
	return resp, x.VetPrefetch(resp)
}

func send(x *forward.Exchange, resp *http.Response) {
	x.Deliver(resp)
	defer resp.Body.Close()
	w := x.Responder()
	maps.Copy(w.Header(), resp.Header)
	for name := range resp.Trailer {
		w.Header().Add("Trailer", name)
	}
	w.WriteHeader(resp.StatusCode)
	if _, err := io.Copy(w, resp.Body); err != nil {
		return // x has noted whose fault it was
	}
	for name, values := range resp.Trailer {
		w.Header()[http.TrailerPrefix+name] = values
	}
}
