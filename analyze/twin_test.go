// This file is a naive twin of the analyzer. It works out each figure of
// result.json from a plain list of events, by the definition in docs/results.md,
// and shares no code with the analyzer. Random runs then go through both.

package analyze

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/unit"
)

func TestFiguresAgreeWithANaiveTwin(t *testing.T) {
	const requests = 300
	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 0))
		before, after := variedRun(random, requests), variedRun(random, requests)
		baseline, run := collect(header("baseline", 0, requests), before...), collect(header("prefetch", 1, requests), after...)
		result := Summarize(baseline, run)
		result.Bound = NewBound(baseline, run)

		before, after = before.where(isScored), after.where(isScored)
		want := figures{}
		want.run("runs.0.", before)
		want.run("runs.1.", after)
		want.comparison("runs.1.vs_baseline.", before, after)
		want.interference("runs.1.vs_baseline.interference.", before, after)
		want.comparison("bound.vs_baseline.", before, after)
		for _, name := range []string{"response_ms.mean", "page_ms.mean", "bytes", "recall"} {
			want["bound."+name] = want["runs.1."+name]
		}
		want.check(t, result)
	}
}

// variedRun has every outcome at every role. Each call makes the same requests,
// of which the first tenth are warm-up. Clients 0 to 5 prefetch, and 6 to 8 do not.
func variedRun(random *rand.Rand, requests int) (events eventList) {
	served := []event.Outcome{
		event.Fetched, event.Fetched, event.Fetched, event.Revalidated, event.Aborted, event.Failed,
		event.CacheHit, event.Joined, event.PrefetchHit, event.LateHit,
	}
	prefetched := []event.Outcome{event.Fetched, event.Fetched, event.Revalidated, event.Cancelled, event.Failed}
	for seq := range requests {
		client := seq % 13 % 9 // the first four ask twice as often
		add := func(kind event.Kind, outcomes ...event.Outcome) {
			start, size := time.Duration(seq)*time.Second, unit.Bytes(random.IntN(9000))
			events = append(events, event.Event{
				Kind: kind, Outcome: outcomes[random.IntN(len(outcomes))], Start: start, End: start + time.Duration(random.IntN(500_000))*time.Microsecond,
				Seq: seq, Node: random.IntN(2), Client: fmt.Sprint("client", client), Class: fmt.Sprint("class", client%2), URL: fmt.Sprint("/", seq%7),
				ContentType: fmt.Sprint("type/", seq%3), Size: size, Bytes: size + unit.Bytes(random.IntN(300)), Warmup: seq < requests/10,
			})
		}
		add(event.Request, served...)
		add(event.Proxy, served...)
		if client < 6 {
			add(event.Prefetch, prefetched...)
		}
		if seq%2 == 0 {
			add(event.ProxyPrefetch, prefetched...)
			add(event.Server, served...)
		}
		if seq%3 == 0 {
			add(event.Page, event.Fetched, event.Fetched, event.Failed)
		}
	}
	return events
}

type eventList []event.Event

func (l eventList) where(holds func(event.Event) bool) (kept eventList) {
	for _, e := range l {
		if holds(e) {
			kept = append(kept, e)
		}
	}
	return kept
}

func isScored(e event.Event) bool { return !e.Warmup }

func (l eventList) of(kinds ...event.Kind) eventList {
	return l.where(func(e event.Event) bool { return slices.Contains(kinds, e.Kind) })
}

func (l eventList) ended(outcomes ...event.Outcome) eventList {
	return l.where(func(e event.Event) bool { return slices.Contains(outcomes, e.Outcome) })
}

func (l eventList) succeeded() eventList {
	return l.where(func(e event.Event) bool { return e.Outcome != event.Failed && e.Outcome != event.Cancelled })
}

func (l eventList) hits() eventList {
	return l.ended(event.CacheHit, event.Joined, event.PrefetchHit, event.LateHit)
}

func (l eventList) sum(value func(event.Event) float64) (sum float64) {
	for _, e := range l {
		sum += value(e)
	}
	return sum
}

func (l eventList) count() float64 { return float64(len(l)) }
func (l eventList) size() float64 {
	return l.sum(func(e event.Event) float64 { return float64(e.Size) })
}
func (l eventList) bytes() float64 { return l.sum(bytesOf) }

func (l eventList) clients() (names []string) {
	for _, e := range l {
		names = append(names, e.Client)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func bytesOf(e event.Event) float64 { return float64(e.Bytes) }
func tookMs(e event.Event) float64  { return float64(e.End-e.Start) / float64(ms) }

// figures holds numbers by their path in result.json, such as "runs.1.recall".
type figures map[string]float64

func (f figures) run(at string, events eventList) {
	requests, prefetches, server := events.of(event.Request), events.of(event.Prefetch), events.of(event.Server)
	f[at+"clients"] = float64(len(requests.clients()))
	f[at+"requests"] = requests.count()
	f[at+"errors"] = requests.ended(event.Failed).count()
	f[at+"cache_hits"] = requests.ended(event.CacheHit, event.Joined).count()
	f[at+"revalidations"] = requests.ended(event.Revalidated).count()
	f[at+"bytes"] = requests.bytes() + prefetches.bytes()
	f[at+"server_requests"], f[at+"server_bytes"] = server.count(), server.bytes()
	f[at+"origin_requests"] = server.count() - server.hits().count()
	f.prefetching(at, requests, prefetches)
	f.times(at+"response_ms.", requests.succeeded())
	f.times(at+"page_ms.", events.of(event.Page).succeeded())
	for node := range 2 {
		f.proxy(fmt.Sprint(at, "proxies.", node, "."), events.where(func(e event.Event) bool { return e.Node == node }))
	}
	for _, e := range requests[:20] { // enough to meet every class and type
		f.group(at+"classes."+e.Class+".", events.where(func(o event.Event) bool { return o.Class == e.Class }))
		f.group(at+"content_types."+e.ContentType+".", events.where(func(o event.Event) bool { return o.ContentType == e.ContentType }))
	}
}

func (f figures) prefetching(at string, requests, prefetches eventList) {
	hits, finished := requests.ended(event.PrefetchHit), prefetches.succeeded()
	f[at+"prefetches"] = finished.count()
	f[at+"cancelled"] = prefetches.ended(event.Cancelled).count()
	f[at+"prefetch_errors"] = prefetches.ended(event.Failed).count()
	f[at+"prefetch_hits"] = hits.count()
	f[at+"late_hits"] = requests.ended(event.LateHit).count()
	f[at+"precision"], f[at+"recall"] = hits.count()/finished.count(), hits.count()/requests.count()
	f[at+"byte_precision"], f[at+"byte_recall"] = hits.size()/finished.size(), hits.size()/requests.size()
	f[at+"prefetch_bytes"] = prefetches.bytes()
	f[at+"wasted_bytes"] = prefetches.bytes() - requests.ended(event.PrefetchHit, event.LateHit).size()
}

func (f figures) proxy(at string, events eventList) {
	requests := events.of(event.Proxy)
	hits := requests.hits()
	f[at+"requests"] = requests.count()
	f[at+"errors"] = requests.ended(event.Failed).count()
	f[at+"revalidations"] = requests.ended(event.Revalidated).count()
	f[at+"hits"], f[at+"hit_ratio"] = hits.count(), hits.count()/requests.count()
	f[at+"hit_bytes"], f[at+"byte_hit_ratio"] = hits.size(), hits.size()/requests.size()
	f.prefetching(at, requests, events.of(event.ProxyPrefetch))
}

func (f figures) group(at string, events eventList) {
	requests, prefetches := events.of(event.Request), events.of(event.Prefetch)
	f[at+"requests"] = requests.count()
	f[at+"errors"] = requests.ended(event.Failed).count()
	f[at+"mean_ms"] = requests.succeeded().sum(tookMs) / requests.succeeded().count()
	f[at+"bytes"] = requests.bytes() + prefetches.bytes()
	f[at+"prefetches"] = prefetches.succeeded().count()
	f[at+"prefetch_hits"] = requests.ended(event.PrefetchHit).count()
}

func (f figures) times(at string, events eventList) {
	f[at+"count"], f[at+"sum"], f[at+"mean"] = events.count(), events.sum(tookMs), events.sum(tookMs)/events.count()
	var times []float64
	for _, e := range events {
		times = append(times, tookMs(e))
	}
	slices.Sort(times)
	for name, percent := range map[string]float64{"p50": 50, "p95": 95, "p99": 99, "max": 100} {
		f[at+name] = times[int(math.Ceil(percent*events.count()/100))-1]
	}
}

// weights says how many times each client counts.
type weights func(client string) float64

func (f figures) comparison(at string, before, after eventList) {
	total := func(l eventList, w weights, value func(event.Event) float64) float64 {
		return l.sum(func(e event.Event) float64 { return w(e.Client) * value(e) })
	}
	timeSaved := func(kind event.Kind) func(weights) float64 {
		before, after := before.of(kind).succeeded(), after.of(kind).succeeded()
		return func(w weights) float64 {
			mean := func(l eventList) float64 {
				return total(l, w, tookMs) / total(l, w, func(event.Event) float64 { return 1 })
			}
			return 1 - mean(after)/mean(before)
		}
	}
	clients := before.clients()
	f[at+"clients"] = float64(len(clients))
	f.change(at+"time_saved.", clients, timeSaved(event.Request))
	f.change(at+"page_time_saved.", clients, timeSaved(event.Page))
	before, after = before.of(event.Request, event.Prefetch), after.of(event.Request, event.Prefetch)
	f.change(at+"traffic_added.", clients, func(w weights) float64 { return total(after, w, bytesOf)/total(before, w, bytesOf) - 1 })
}

// change finds the standard error with no formula for it. A client's influence
// is how fast the figure moves as that client's weight does, and is measured by
// moving the weight a little each way.
func (f figures) change(at string, clients []string, figure func(weights) float64) {
	const step = 1e-4
	var squares float64
	for _, moved := range clients {
		at := func(weight float64) float64 {
			return figure(func(client string) float64 {
				if client == moved {
					return weight
				}
				return 1
			})
		}
		squares += math.Pow((at(1+step)-at(1-step))/(2*step), 2)
	}
	n := float64(len(clients))
	value, stdErr := figure(func(string) float64 { return 1 }), math.Sqrt(squares*n/(n-1))
	t := map[int]float64{6: 2.44691185, 7: 2.36462425, 8: 2.30600414}[len(clients)-1] // Student's table, at 97.5%
	f[at+"value"], f[at+"std_err"], f[at+"low"], f[at+"high"] = value, stdErr, value-t*stdErr, value+t*stdErr
}

func (f figures) interference(at string, before, after eventList) {
	baseline := map[int]event.Event{}
	for _, e := range before.of(event.Request) {
		baseline[e.Seq] = e
	}
	was := func(e event.Event) float64 { return tookMs(baseline[e.Seq]) }
	lost := func(e event.Event) float64 { return tookMs(e) - was(e) }
	prefetchers := after.of(event.Prefetch).clients()
	for at, prefetched := range map[string]bool{at + "self.": true, at + "cross.": false} {
		same := after.of(event.Request).ended(event.Fetched, event.Revalidated, event.Aborted).where(func(e event.Event) bool {
			return e.Outcome == baseline[e.Seq].Outcome && slices.Contains(prefetchers, e.Client) == prefetched
		})
		delayed := same.where(func(e event.Event) bool { return lost(e) > 1 && lost(e) > was(e)/100 })
		f[at+"requests"], f[at+"baseline_ms"], f[at+"added_ms"] = same.count(), same.sum(was)/same.count(), same.sum(lost)/same.count()
		f[at+"delayed"], f[at+"delayed_ms"] = delayed.count(), delayed.sum(lost)/delayed.count()
	}
}

// check compares the figures with those in r's JSON, to seven digits.
func (f figures) check(t *testing.T, r *Result) {
	t.Helper()
	var decoded any
	if err := json.Unmarshal([]byte(asJSON(t, r)), &decoded); err != nil {
		t.Fatal(err)
	}
	all := figures{}
	all.read("", decoded)
	for path, want := range f {
		got, found := all[path]
		if agree := math.Abs(got-want) <= 1e-7*max(math.Abs(want), 1) || math.IsNaN(got) && math.IsNaN(want); !found || !agree {
			t.Errorf("%s: got %v (found: %v), want %v", path, got, found, want)
		}
	}
}

// read takes the numbers of decoded JSON. Null is NaN. An element of a list goes
// by its index, and by its name too if it has one.
func (f figures) read(at string, decoded any) {
	switch value := decoded.(type) {
	case nil:
		f[at[:len(at)-1]] = math.NaN()
	case float64:
		f[at[:len(at)-1]] = value
	case map[string]any:
		for key, field := range value {
			f.read(at+key+".", field)
		}
	case []any:
		for i, element := range value {
			f.read(fmt.Sprint(at, i, "."), element)
			if fields, ok := element.(map[string]any); ok && fields["name"] != nil {
				f.read(fmt.Sprint(at, fields["name"], "."), element)
			}
		}
	}
}
