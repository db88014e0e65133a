package live

import (
	"context"
	"crypto/tls"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/runtls"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// lastRun is the run of a scenario that has its predictors on.
func lastRun(t *testing.T, text string, sets ...string) *scenario.Scenario {
	t.Helper()
	plan, err := scenario.Parse("test.yaml", []byte("workload: {generate: {}}\n"+text), sets)
	if err == nil {
		err = plan.ReadTraces()
	}
	if err != nil {
		t.Fatal(err)
	}
	return plan.Runs[len(plan.Runs)-1].Scenario
}

type sharedSink struct {
	sync.Mutex
	replaytest.Events
}

func (s *sharedSink) Record(e *event.Event) {
	s.Lock()
	defer s.Unlock()
	s.Events.Record(e)
}

// playInBubble runs every role, speaking real HTTP over a network in memory,
// where processing takes no time.
func playInBubble(t *testing.T, sc *scenario.Scenario, w *workload.Workload, shards int) replaytest.Events {
	var sink sharedSink
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		s := roleConfig{
			scenario: sc, workload: w, site: siteOf(t, sc, w),
			clock: tracetime.New(w.Start, time.Now(), sc.Speed), dial: n.Dial, events: &sink, shards: shards,
		}
		s.node = len(sc.Proxies)
		for _, role := range append([]Role{Origin, Surrogate}, slices.Repeat([]Role{Proxy}, len(sc.Proxies))...) {
			if role == Proxy {
				s.node--
			}
			if role != Origin && s.node == 0 {
				s.certificate = certificateOf(t, sc)
			}
			p, l := mustBuild(t, s, role), n.Listen()
			ctx, stop := context.WithCancel(t.Context())
			ended := make(chan error)
			go func() { ended <- p.run(ctx, l) }()
			defer func() {
				stop()
				if played, closed := <-ended, p.close(); played != nil || closed != nil {
					t.Error(role, played, closed)
				}
			}()
			s.upstream = l.Addr().String()
		}
		var replaying sync.WaitGroup
		for s.shard = 1; s.shard <= shards; s.shard++ {
			clients := mustBuild(t, s, Clients)
			replaying.Go(func() {
				if err := clients.run(t.Context(), nil); err != nil {
					t.Error(err)
				}
			})
		}
		replaying.Wait()
		time.Sleep(time.Minute) // for the proxies' prefetches
	})
	return sink.Events
}

// certificateOf is nil if sc has no TLS.
func certificateOf(t *testing.T, sc *scenario.Scenario) *tls.Certificate {
	if sc.TLS == link.NoTLS {
		return nil
	}
	id, err := runtls.NewIdentity(sc.Handshake.Chain)
	if err != nil {
		t.Fatal(err)
	}
	c, err := id.Parse()
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func mustBuild(t *testing.T, s roleConfig, role Role) *roleInstance {
	p, err := s.build(role)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func playVirtually(t *testing.T, sc *scenario.Scenario, w *workload.Workload) (events replaytest.Events) {
	if err := sim.Run(t.Context(), sc, w, siteOf(t, sc, w), &events, nil); err != nil {
		t.Fatal(err)
	}
	return events
}

func siteOf(t *testing.T, sc *scenario.Scenario, w *workload.Workload) *content.Site {
	if sc.Dynamic == nil && sc.Origin.Mirror == "" {
		return content.FromWorkload(w, sc.Origin)
	}
	site, err := source.Site(sc, w)
	if err != nil {
		t.Fatal(err)
	}
	return site
}
