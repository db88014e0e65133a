package crowd

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
	"net/http"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// superserver is the server of a crowd. Its link is played by the users' end.
type superserver struct {
	scenario *scenario.Scenario
	clock    tracetime.Clock
	files    [][]byte
	requests *prometheus.CounterVec
	sent     prometheus.Counter

	mu      sync.Mutex
	decider *pseudoserve.Superserver
	events  event.Sink
}

// NewSuperserver makes the server of sc's crowd. registry may be nil.
func NewSuperserver(sc *scenario.Scenario, c tracetime.Clock, events event.Sink, registry prometheus.Registerer) http.Handler {
	with := promauto.With(registry)
	s := &superserver{
		scenario: sc, clock: c, events: events,
		requests: with.NewCounterVec(prometheus.CounterOpts{
			Name: "prefetchlab_superserver_requests_total", Help: "Messages from a flash crowd, by how they were answered.",
		}, []string{"result"}),
		sent: with.NewCounter(prometheus.CounterOpts{Name: "prefetchlab_superserver_sent_bytes_total", Help: "Bytes of answers and files."}),
	}
	for _, o := range []event.Outcome{event.Fetched, event.Referred, event.Refused, event.Reported, event.Aborted} {
		s.requests.WithLabelValues(string(o))
	}
	var digests []pseudoserve.Digest
	for i, f := range sc.Crowd.Files {
		var seed [32]byte
		binary.LittleEndian.PutUint64(seed[:], uint64(sc.SurrogateKey().With("file").Nth(i)))
		body := make([]byte, f.Size)
		_, _ = rand.NewChaCha8(seed).Read(body) // never fails
		s.files, digests = append(s.files, body), append(digests, sha256.Sum256(body))
	}
	s.decider = pseudoserve.NewSuperserver(sc.Crowd, digests)
	return s
}

func (s *superserver) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	client := hint.ReadMarks(r.Header).Client
	switch file := fileAt(r.URL.Path, len(s.files)); {
	case r.Method == http.MethodGet && file >= 0:
		s.serveAsk(w, r, client, file)
	case r.Method == http.MethodPost && r.URL.Path == pseudoserve.ReportPath:
		s.serveReport(w, r, client)
	default:
		http.NotFound(w, r)
	}
}

func (s *superserver) serveAsk(w http.ResponseWriter, r *http.Request, client string, file int) {
	ask, err := readRequest(r.Header, file)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	since := s.clock.Since()
	answers := make(chan pseudoserve.Answer, 1)
	call := &pseudoserve.Call{Request: ask, Reply: func(a pseudoserve.Answer) { answers <- a }}
	if s.clock.Sleep(r.Context(), pseudoserve.ServerDelay(s.scenario, client)) == nil {
		s.mu.Lock()
		s.decider.Request(s.clock.Since(), call)
		s.mu.Unlock()
	}

	var answer pseudoserve.Answer
	select {
	case answer = <-answers:
		var body []byte
		if answer.Verdict == pseudoserve.Send {
			body = s.files[file]
		}
		reply(w, answer.Verdict.Status(), answerHeader(answer, file), s.scenario.Crowd.MessageBytes, unit.Bytes(len(body)), body)
		if body != nil {
			<-r.Context().Done()
		}
	case <-r.Context().Done():
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.clock.Since()
	s.decider.Hangup(now, call)
	s.record(pseudoserve.RequestEvent(s.scenario.Crowd, client, file, answer.Verdict, since, now))
}

func (s *superserver) serveReport(w http.ResponseWriter, r *http.Request, client string) {
	report, err := readReport(r.Header)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	s.mu.Lock()
	now := s.clock.Since()
	duty := s.decider.Report(now, report)
	s.record(pseudoserve.ReportEvent(s.scenario.Crowd, client, now))
	s.mu.Unlock()
	reply(w, http.StatusOK, field(dutyLayout, duty.Released, int64(duty.Hold)), s.scenario.Crowd.MessageBytes, 0, nil)
}

func (s *superserver) record(e event.Event) {
	s.requests.WithLabelValues(string(e.Outcome)).Inc()
	s.sent.Add(float64(e.Bytes))
	s.events.Record(&e)
}
