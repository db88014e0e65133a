package surrogate

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/unit"
)

// recordedOrigin is the upstream of a run with dynamic content, where one
// request to the surrogate may be several to the origin.
type recordedOrigin struct{ s *Surrogate }

func (o recordedOrigin) RoundTrip(req *http.Request) (*http.Response, error) {
	s := o.s
	start := s.hop.Clock.Since()
	resp, err := s.upstream.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	marks, size := hint.ReadMarks(req.Header), unit.Bytes(max(resp.ContentLength, 0))
	s.record(&event.Event{
		Kind: event.Origin, Outcome: event.Fetched, Start: start, End: s.hop.Clock.Since(), Client: marks.Client,
		URL: req.URL.RequestURI(), Status: resp.StatusCode, Size: size, Bytes: forward.HeadBytes(resp.StatusCode, resp.Header) + size,
		Speculative: marks.Prefetch, Warmup: marks.Warmup,
	})
	return resp, nil
}
