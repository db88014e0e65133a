package surrogate

import (
	"io"
	"maps"
	"net/http"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/unit"
)

// ServeHTTP answers one request.
func (s *Surrogate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if s.cfg.SpeculationRules && r.URL.Path == rulesPath {
		serveRules(w, r)
		return
	}
	x := new(forward.Exchange)
	out := s.hop.Begin(r.Context(), x, w, r)
	defer s.finish(x)

	resp, err := s.fetch(x, out)
	if err != nil {
		resp = x.Fail(err)
	}
	if resp.StatusCode == http.StatusSwitchingProtocols {
		x.Switch(resp)
	} else {
		send(x, resp)
	}
	x.Complete()
}

func (s *Surrogate) fetch(x *forward.Exchange, out *http.Request) (*http.Response, error) {
	if err := s.route(x, out); err != nil {
		return nil, err
	}
	s.hinter.TakeReports(x)
	resp, err := s.answer.RoundTrip(out)
	if err != nil {
		return nil, err
	}
	if x.Note.Waited && out.Header[tracetime.DueHeader] != nil { // that wait is no lateness to be made up
		resp.Header[tracetime.DueHeader] = []string{string(tracetime.AppendDue(nil, s.hop.Clock.Since()))}
	}
	if s.cfg.Experiment == nil {
		s.keepOnSite(out, resp.Header)
	} else {
		delete(resp.Header, "Cache-Status") // the events tell that, at no cost in traffic
	}
	s.hint(x, resp)
	return resp, nil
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

// finish accounts for the exchange, and breaks off a body that is not whole.
func (s *Surrogate) finish(x *forward.Exchange) {
	outcome, end := x.End(), s.hop.Clock.Since()
	if outcome == event.Failed {
		s.log.Warn().Err(x.Failure).Str("url", x.Asked.RequestURI).Int("status", x.Status).Msg("request failed")
	} else {
		s.hinter.Learn(x)
	}
	s.metrics.Count(x, outcome, end-x.Start)
	if s.cfg.Experiment != nil {
		e := event.Event{
			Kind: event.Server, Outcome: outcome, Start: x.Start, End: end, Client: x.Marks.Client,
			URL: x.Name, Status: x.Status, Size: unit.Bytes(x.Size()), Bytes: x.SentBytes(),
			Speculative: x.Marks.Prefetch, Warmup: x.Marks.Warmup,
		}
		if outcome == event.Failed {
			e.Error = x.Failure.Error()
		}
		s.record(&e)
	}
	if x.Cut {
		panic(http.ErrAbortHandler)
	}
}
