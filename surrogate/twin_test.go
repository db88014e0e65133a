package surrogate

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/clientemu"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/network"
	"github.com/prefetchlab/prefetchlab/internal/live/origin"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// witness notes every call in calls, and hints /b with /a.
type witness struct{}

var calls []string

func init() { predictor.Register("witness", func() predictor.Predictor { return witness{} }) }

func (witness) PrefetchInit(predictor.Env) error { return nil }
func (witness) WantsLinks() bool                 { return true }

func (witness) note(hook string, a predictor.Access) {
	a.Time, a.RequestHeader, a.ResponseHeader = a.Time.UTC(), nil, nil
	calls = append(calls, fmt.Sprintf("%s %+v", hook, a))
}

func (w witness) UpdateStats(a predictor.Access) { w.note("UpdateStats", a) }

func (w witness) GetHints(a predictor.Access) []predictor.Hint {
	if w.note("GetHints", a); strings.HasSuffix(a.URL, "/a") {
		return []predictor.Hint{{URL: "/b", Probability: 1}}
	}
	return nil
}

// runLive plays origin, surrogate and clients in a bubble, where they take no time of their own.
func runLive(t *testing.T, sc *scenario.Scenario, w *workload.Workload, site *content.Site) (events replaytest.Events, fault error) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		clk := tracetime.New(w.Start, time.Now(), 1)
		links := network.New(sc, w.Hosts, clk)
		o, err := origin.New(origin.Config{Scenario: sc, Workload: w, Site: site, Clock: clk})
		if err != nil {
			t.Fatal(err)
		}
		addr, _ := listenOn(t, n, links.Origin(o))
		s, err := New(Config{Upstream: &url.URL{Scheme: "http", Host: addr}, Dial: n.Dial, Experiment: &Experiment{Scenario: sc, Workload: w, Clock: clk, Events: &events}})
		if err != nil {
			t.Fatal(err)
		}
		_, handler := links.Surrogate(nil, s)
		addr, _ = listenOn(t, n, handler)
		clients := clientemu.Config{Scenario: sc, Workload: w, Site: site, Clock: clk, Upstream: addr, Dial: n.Dial, Events: new(replaytest.Events)}
		if err := clientemu.Run(t.Context(), clients); err != nil {
			t.Fatal(err)
		}
		synctest.Wait()
		fault = s.Close()
	})
	return events, fault
}

func settings(t *testing.T, sets ...string) *scenario.Scenario {
	plan, err := scenario.Parse("test.yaml", []byte(`
workload: {generate: {}}
origin: {delay: 100ms}
surrogate: {predictor: {name: witness}}`), sets)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Runs[len(plan.Runs)-1].Scenario
}

const twinLog = `
0 ann @/a 500 warmup
1000 bob @/a 500
2000 bob @/b 300
3000 bob @/c 100000 uncacheable
4000 cat @/a 500 revalidate
5000 dan @/b 300 head
6000 dan @/d 900 range=100
7000 eve @/gone 20
8000 eve #/e 0
9000 fay @/a 500
9150 fay @/d 900`

func TestBothClocksCallTheHooksAndRecordAlike(t *testing.T) {
	for name, c := range map[string]struct {
		sites *strings.Replacer
		sets  []string
	}{
		"one host":      {strings.NewReplacer("@", "", "#", ""), nil},
		"two hosts":     {strings.NewReplacer("@", "http://a.test", "#", "http://b.test"), nil},
		"hits reported": {strings.NewReplacer("@", "", "#", ""), []string{"clients.report_hits=true"}},
		"HTTP/2":        {strings.NewReplacer("@", "", "#", ""), []string{"clients.protocol=h2"}},
		"a cache":       {strings.NewReplacer("@", "", "#", ""), []string{"surrogate.cache.size=1MB"}},
	} {
		t.Run(name, func(t *testing.T) {
			sc, w := settings(t, c.sets...), replaytest.Script(t, c.sites.Replace(twinLog))
			w.Objects[0].ContentType, w.Objects[4].Status, w.Clients[1].Requests[2].Referer = "text/html", http.StatusNotFound, 1
			site := content.FromWorkload(w, sc.Origin).WithPages(map[workload.ObjectID]content.Page{0: {Links: []string{c.sites.Replace("@/d")}}})
			story := func(events replaytest.Events) []string {
				for _, e := range events {
					if e.Kind == event.Server {
						if sc.Surrogate.Cache.Size > 0 {
							e.Bytes = 0 // the virtual clock does not count the fields that a cache adds
						}
						calls = append(calls, fmt.Sprintf("%+v", e))
					}
				}
				defer func() { calls = nil }()
				return calls
			}
			var events replaytest.Events
			if err := sim.Run(t.Context(), sc, w, site, &events, nil); err != nil {
				t.Fatal(err)
			}
			virtual := story(events)
			events, err := runLive(t, sc, w, site)
			live := story(events)
			if err != nil || len(live) != len(virtual) || !slices.ContainsFunc(live, func(line string) bool { return strings.Contains(line, "Prefetch:true") }) {
				t.Fatalf("%v; live:\n%s\nvirtual:\n%s", err, strings.Join(live, "\n"), strings.Join(virtual, "\n"))
			}
			for i := range live {
				if live[i] != virtual[i] {
					t.Errorf("live    %s\nvirtual %s", live[i], virtual[i])
				}
			}
		})
	}
}

func TestAFailingPredictorFailsAnExperiment(t *testing.T) {
	sc, w := settings(t, "surrogate.predictor.name=spelled"), replaytest.Script(t, "0 ann /panic 1\n1000 ann /b 1")
	events, err := runLive(t, sc, w, content.FromWorkload(w, sc.Origin))
	const want = "fault  failed 100-100\nserver /panic fetched 0-100\nserver /b fetched 1000-1100"
	if got := events.Told(event.Fault, event.Server); got != want || err == nil || !strings.Contains(err.Error(), "spelled panicked") {
		t.Errorf("Close gave %v, after\n%s", err, got)
	}
}
