package browser

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

const ms = time.Millisecond

// site is a workload of n objects, spread over the hosts in turn, and one client.
func site(n int, hosts ...string) *workload.Workload {
	w := &workload.Workload{Hosts: hosts, ByURL: map[string]workload.ObjectID{}, Clients: []workload.Client{{Name: "ann"}}}
	for i := range n {
		o := workload.Object{Path: fmt.Sprint("/", i), Host: workload.HostID(i % len(hosts)), Status: 200}
		if o.URL = o.Path; len(hosts) > 1 {
			o.URL = "http://" + hosts[o.Host] + o.Path
		}
		w.Objects, w.ByURL[o.URL] = append(w.Objects, o), workload.ObjectID(i)
	}
	return w
}

// visit logs a request for each of the objects from first to last.
func visit(w *workload.Workload, at time.Duration, first, last workload.ObjectID) {
	for id := first; id <= last; id++ {
		w.Clients[0].Requests = append(w.Clients[0].Requests, workload.Request{At: at, Object: id, Referer: workload.NoObject})
	}
}

func fresh(hints ...workload.ObjectID) *Response {
	return &Response{Status: 200, Storable: true, Freshness: cache.Freshness{Lifetime: time.Hour}, Hints: hints}
}

func TestAConnectionCarriesAtMost100Fetches(t *testing.T) {
	for _, protocol := range []string{"h2", "pipelined"} {
		w := site(102, "a")
		visit(w, 0, 0, 101)
		d := newFakeDriver(t, w)
		b := New(d.config(parseScenario(t, "clients.connections=1", "clients.protocol="+protocol), nil))
		b.Wake(0)
		before := d.carried(1)
		b.Done(ms, d.end(0), fresh())
		if last := d.actions[len(d.actions)-1]; before != 100 || d.carried(1) != 100 || last != "send /100" {
			t.Errorf("%s carries %d fetches, then %d after %q", protocol, before, d.carried(1), last)
		}
	}
}

func TestAJoinedPrefetchGainsPriorityOnH2Alone(t *testing.T) {
	for protocol, stillPrefetch := range map[string]bool{"h2": false, "http/1.1": true} {
		w := site(2, "a")
		visit(w, 0, 0, 0)
		visit(w, 2*ms, 1, 1)
		d := newFakeDriver(t, w)
		b := New(d.config(parseScenario(t, "clients.protocol="+protocol), nil))
		b.Wake(0)
		b.Done(ms, d.end(0), fresh(1))
		b.Wake(2 * ms)
		if len(d.sent) != 1 || d.sent[0].fetch.Prefetch != stillPrefetch {
			t.Errorf("%s: %+v", protocol, d.sent[0].fetch)
		}
	}
}

func TestARequestReportsTheLatestHits(t *testing.T) {
	const hits = hint.MaxReports + 2
	w := site(hits+2, "a")
	visit(w, 0, 0, 0)
	visit(w, time.Second, 1, hits+1)
	var hints []workload.ObjectID
	for id := range workload.ObjectID(hits) {
		hints = append(hints, id+1)
	}
	d := newFakeDriver(t, w)
	b := New(d.config(parseScenario(t, "clients.report_hits=true", "clients.max_hints=100"), nil))
	b.Wake(0)
	for b.Done(ms, d.end(0), fresh(hints...)); len(d.sent) > 0; {
		b.Done(ms, d.end(0), fresh())
	}
	b.Wake(time.Second)
	if r := d.sent[0].fetch.Reports; len(r) != hint.MaxReports || r[0].Object != 3 || r[len(r)-1].Object != hits {
		t.Errorf("%d reports: %v", len(r), r)
	}
}

// Whatever the settings and the network do, every request and page is recorded
// once, no prefetch is a hit twice, the limits hold, and no connection stays open.
func TestRandomVisitsKeepTheAccounts(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		sc, w := randomSettings(random), randomVisit(random)
		d := newFakeDriver(t, w)
		b := New(d.config(sc, nil))
		d.wakeAt = 0
		for now := time.Duration(0); !b.Finished(); {
			now += time.Duration(random.IntN(60)) * ms
			if d.wakeAt != never && (d.wakeAt <= now || len(d.sent) == 0) {
				now, d.wakeAt = d.wakeAt, never
				b.Wake(now)
			} else if f := d.end(random.IntN(len(d.sent))); random.IntN(10) == 0 {
				b.Fail(now, f, 0, errors.New("reset"))
			} else {
				b.Done(now, f, randomResponse(random, now, f))
			}
			if why := brokenLimit(d, &sc.Clients.Browser); why != "" {
				t.Fatalf("seed %d: %s", seed, why)
			}
		}
		if why := brokenAccount(d, w.Clients[0].Requests); why != "" {
			t.Fatalf("seed %d: %s after\n%s", seed, why, strings.Join(d.actions, "\n"))
		}
	}
}

const randomObjects = 8

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func randomSettings(random *rand.Rand) *scenario.Scenario {
	sc := scenario.Default()
	sc.Workload.Pacing = pick(random, scenario.TracePacing, scenario.PagePacing)
	c := &sc.Clients
	c.Protocol = pick(random, scenario.HTTP10, scenario.HTTP11, scenario.Pipelined, scenario.H2)
	c.Connections, c.MaxConnections, c.IdleTimeout = 1+random.IntN(3), 1+random.IntN(5), 200*ms
	c.Cache = pick(random, 0, 2500, unit.Unlimited)
	c.Prefetch, c.StopPrefetch = pick(random, scenario.PrefetchIdle, scenario.PrefetchAlways), new(random.IntN(2) == 0)
	c.PrefetchedHints = pick(random, scenario.OnUse, scenario.OnReceipt)
	return sc
}

func randomVisit(random *rand.Rand) *workload.Workload {
	w := site(randomObjects, "a", "b", "c")
	var at time.Duration
	for seq := range int32(30) {
		w.Clients[0].Requests = append(w.Clients[0].Requests, workload.Request{
			At: at, Seq: seq, Object: workload.ObjectID(random.IntN(randomObjects)), Referer: workload.NoObject, Length: 500,
			Mode:     pick(random, workload.Get, workload.Get, workload.Get, workload.Revalidate, workload.Head, workload.Range, workload.Abort),
			Embedded: seq > 0 && random.IntN(2) == 0,
		})
		at += pick(random, 0, 20*ms, 400*ms)
	}
	return w
}

func randomResponse(random *rand.Rand, now time.Duration, f *Fetch) *Response {
	r := &Response{
		Status: 200, Body: 1000, Storable: random.IntN(5) > 0, Validator: "v1", Cut: f.Mode == workload.Abort,
		Freshness: cache.Freshness{Born: now, Lifetime: pick(random, 0, 500*ms, time.Hour)},
		Hints:     []workload.ObjectID{workload.ObjectID(random.IntN(randomObjects)), workload.ObjectID(random.IntN(randomObjects))},
	}
	if f.Validator != "" && random.IntN(2) == 0 {
		r.Status, r.Body, r.Cut = 304, 0, false
	}
	return r
}

func brokenLimit(d *fakeDriver, settings *scenario.Browser) string {
	perHost := map[workload.HostID]int{}
	for _, host := range d.open {
		perHost[host]++
		if perHost[host] > settings.Connections || len(d.open) > settings.MaxConnections {
			return fmt.Sprint("too many connections: ", d.open)
		}
	}
	for _, s := range d.sent {
		shares := settings.Protocol == scenario.H2 || settings.Protocol == scenario.Pipelined && !s.fetch.Prefetch
		if !shares && d.carried(s.conn) > 1 || d.open[s.conn] != d.catalog.Object(s.fetch.Object).Host {
			return d.url(s.fetch.Object) + " is on the wrong connection"
		}
	}
	return ""
}

func brokenAccount(d *fakeDriver, requests []workload.Request) string {
	if len(d.open) > 0 || len(d.sent) > 0 || d.wakeAt != never {
		return "a connection, a fetch or a wake-up is left"
	}
	recorded, unused := map[event.Kind][]int{}, map[string]bool{}
	for _, e := range d.events {
		recorded[e.Kind] = append(recorded[e.Kind], e.Seq)
		switch {
		case e.Kind == event.Prefetch && (e.Outcome == event.Fetched || e.Outcome == event.Revalidated):
			unused[e.URL] = true
		case e.Outcome == event.PrefetchHit || e.Outcome == event.LateHit:
			if !unused[e.URL] {
				return "a hit on " + e.URL + " has no prefetch of its own"
			}
			unused[e.URL] = false
		}
	}
	want := map[event.Kind][]int{}
	for _, r := range requests {
		want[event.Request] = append(want[event.Request], int(r.Seq))
		if !r.Embedded {
			want[event.Page] = append(want[event.Page], int(r.Seq))
		}
	}
	for kind := range want {
		if slices.Sort(recorded[kind]); !slices.Equal(recorded[kind], want[kind]) {
			return fmt.Sprintf("%s events %v, want %v", kind, recorded[kind], want[kind])
		}
	}
	return ""
}

// The abort turns out to bring the whole object, while the other fetch fails.
func TestARequestThatWaitsAndThenHitsIsTimedFromItsStart(t *testing.T) {
	w := site(1, "a")
	for range 3 {
		visit(w, 0, 0, 0)
	}
	w.Clients[0].Requests[2].Mode = workload.Abort
	d := newFakeDriver(t, w)
	b := New(d.config(parseScenario(t), nil))
	b.Wake(0)
	b.Done(10*ms, d.end(1), fresh())
	b.Fail(20*ms, d.end(0), 0, errors.New("reset"))
	if last := d.actions[len(d.actions)-1]; last != "request /0 cache_hit 0-20" {
		t.Errorf("got %q", last)
	}
}
