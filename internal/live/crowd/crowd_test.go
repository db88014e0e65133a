package crowd

import (
	"math"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/unit"
)

const smallCrowd = `
tcp: {mss: 500, slow_start: none}
origin: {link: {rate: 20kB/s}, delay: 10ms}
clients: {link: {rate: {dist: lognormal, mean: 4kB/s, sigma: 0.1}, rtt: {dist: exponential, mean: 50ms}}} # no two events at one instant
crowd:
  files: [{size: 10kB}, {size: 6kB}]
  concurrency: 2
  users: [{rate: 3, duration: 30s, retry_probability: 0.8, retry_delay: 1s}]
  pseudoserving: {}
`

func plan(t *testing.T, sets ...string) *scenario.Plan {
	t.Helper()
	p, err := scenario.Parse("crowd.yaml", []byte(smallCrowd), sets)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// totals adds up events by kind and outcome.
type totals struct {
	mu    sync.Mutex
	count map[string]int
	bytes map[string]unit.Bytes
	took  map[string]time.Duration
}

func newTotals() *totals {
	return &totals{count: map[string]int{}, bytes: map[string]unit.Bytes{}, took: map[string]time.Duration{}}
}

func (s *totals) Record(e *event.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := string(e.Kind) + " " + string(e.Outcome) + e.Error
	s.count[key]++
	s.bytes[key] += e.Bytes
	s.took[key] += e.End - e.Start
}

// live plays sc over HTTP. wrap, if not nil, stands before the superserver.
func live(t *testing.T, sc *scenario.Scenario, wrap func(http.Handler) http.Handler) *totals {
	events := newTotals()
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		w := pseudoserve.Workload(sc)
		c := tracetime.New(w.Start, time.Now(), 1)
		server, l := &http.Server{Handler: NewSuperserver(sc, c, events, nil), ReadHeaderTimeout: time.Hour}, n.Listen()
		if wrap != nil {
			server.Handler = wrap(server.Handler)
		}
		go func() { _ = server.Serve(l) }()
		defer server.Close()
		config := Config{Scenario: sc, Hosts: w.Hosts, Clock: c, Server: l.Addr().String(), Events: events, Dial: n.Dial, Listen: n.Listen}
		if err := Run(t.Context(), config); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Second)
	})
	return events
}

func TestALiveCrowdAgreesWithItsVirtualTwin(t *testing.T) {
	for name, sc := range map[string]*scenario.Scenario{
		"baseline":    plan(t).Runs[0].Scenario,
		"fixed":       plan(t).Scenario,
		"adaptive":    plan(t, "crowd.pseudoserving={policy: adaptive, holding_time: 5s}").Scenario,
		"waiting":     plan(t, "crowd.pseudoserving={waiting: true, standby: 2}").Scenario,
		"misbehaving": plan(t, "crowd.pseudoserving={dishonest: 0.1, corrupt: 0.1, vanishing: 0.1}").Scenario,
	} {
		t.Run(name, func(t *testing.T) {
			got, want := live(t, sc, nil), newTotals()
			if err := sim.Run(t.Context(), sc, pseudoserve.Workload(sc), nil, want, nil); err != nil {
				t.Fatal(err)
			}
			if len(got.count) != len(want.count) {
				t.Errorf("live %v\nvirtual %v", got.count, want.count)
			}
			for key, n := range want.count {
				if got.count[key] != n || got.bytes[key] != want.bytes[key] {
					t.Errorf("%s: live %d of %d bytes, virtual %d of %d", key, got.count[key], got.bytes[key], n, want.bytes[key])
				}
			}
			const served = "request fetched"
			if off := math.Abs(got.took[served].Seconds()/want.took[served].Seconds() - 1); off > 0.01 {
				t.Errorf("users waited %v live and %v on the virtual clock", got.took[served], want.took[served])
			}
		})
	}
}

func TestEveryoneGetsTheRightFileThoughPeersCorruptItOrVanish(t *testing.T) {
	sc := plan(t, "crowd.users.0.retry_probability=1", "crowd.pseudoserving={corrupt: 0.2, vanishing: 0.2}").Scenario
	got := live(t, sc, nil).count
	if users := len(pseudoserve.Members(sc)); got["request fetched"] != users {
		t.Errorf("%d users, but %v", users, got)
	}
	if got["bad_referral failedcorrupt"] == 0 || got["bad_referral failedmissing or cut short"] < got["upload aborted"] || got["upload aborted"] == 0 {
		t.Errorf("bad peers went unnoticed: %v", got)
	}
}

func TestAReferralToAnyoneButAPeerIsNotFollowed(t *testing.T) {
	sc := plan(t, "crowd.users.0={rate: 1, duration: 1s}", "crowd.arrivals=even").Scenario
	asked := 0
	got := live(t, sc, func(honest http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodGet {
				asked++
			}
			if asked > 1 {
				honest.ServeHTTP(w, r)
				return
			}
			a := pseudoserve.Answer{Verdict: pseudoserve.Refer, Peer: pseudoserve.Peer{Member: 7, Addr: r.Host}}
			reply(w, a.Verdict.Status(), answerHeader(a, 0), sc.Crowd.MessageBytes, 0, nil)
		})
	}).count
	if asked != 2 || got["request fetched"] != 1 || got["bad_referral failedmissing or cut short"] != 1 {
		t.Errorf("asked %d times; %v", asked, got)
	}
}

func TestASuperserverThatFailsIsAnErrorAndNoGiveUp(t *testing.T) {
	sc := plan(t).Scenario
	got := live(t, sc, func(http.Handler) http.Handler { return http.NotFoundHandler() }).count
	if got["request failedno answer from the superserver: status 404"] != len(pseudoserve.Members(sc)) {
		t.Error(got)
	}
}

func FuzzMessages(f *testing.F) {
	f.Add("/files/1", "contract=1, serve=2, peer=3, ticket=ff", "http://127.0.0.1:1/files/1")
	f.Add("/files/+1", `contract=1, peer=3, ticket=ff, addr="x"`, "::")
	f.Fuzz(func(t *testing.T, path, value, location string) {
		if file := fileAt(path, 3); file >= 0 && pseudoserve.FilePath(file) != path {
			t.Errorf("%q names file %d", path, file)
		}
		h := answerHeader(pseudoserve.Answer{}, 0)
		h[protocolField], h["Location"] = []string{value}, []string{location}
		if a, err := readRequest(h, 0); err == nil {
			if again, err := readRequest(requestHeader(a), 0); err != nil || again != a {
				t.Errorf("%+v reads back as %+v, %v", a, again, err)
			}
		}
		if r, err := readReport(h); err == nil {
			if again, err := readReport(reportHeader(r)); err != nil || again != r {
				t.Errorf("%+v reads back as %+v, %v", r, again, err)
			}
		}
		if a, err := readAnswer(http.StatusTemporaryRedirect, h); err == nil && a.Verdict != pseudoserve.Refer {
			t.Errorf("%+v", a)
		}
	})
}
