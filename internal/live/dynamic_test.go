package live

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// Parts change every few seconds, so that pages meet fresh, stale and personal fragments.
const dynamicSite = `
dynamic: {size_limit: 900B, freshness: {scale: 20s}, personal: 0.4}
origin: {delay: {dist: exponential, mean: 30ms}, link: {rate: 300kB/s, rtt: 41ms}}
clients: {link: {down: 110kB/s, up: 30kB/s, rtt: 83ms}}
`

func TestTheClocksAgreeOnDynamicContent(t *testing.T) {
	for i, c := range []struct {
		name string
		sets []string
	}{
		{"whole pages", []string{"proxies=[{cache: 1MB}]"}},
		{"at a proxy", []string{"proxies=[{cache: 1MB, esi: true}]"}},
		{"at the surrogate", []string{"surrogate={cache: 1MB, esi: true}"}},
		{"one by one", []string{"proxies=[{cache: 1MB, esi: true}]", "dynamic.batch=false", "origin.link={rate: 10Gbit/s}"}},
		{"with no cache", []string{"proxies=[{esi: true}]", "clients.protocol=h2"}},
		{"with small caches", []string{"proxies=[{cache: {size: 20kB, max_age: 5s}, esi: true}]", "clients.cache=none"}},
		{"in a chain", []string{"proxies=[{cache: 1MB}, {cache: 1MB, esi: true}, {cache: 1MB, esi: true}]", "surrogate={cache: 1MB, esi: true}"}},
		{"with prefetching", []string{"surrogate={cache: 1MB, esi: true, predictor: {name: dg, threshold: 0.1}}", "clients.prefetch=always"}},
		{"with prefetches cancelled", []string{"proxies=[{cache: 1MB, esi: true, predictor: {name: dg, threshold: 0.1}}]", "origin.delay=400ms", "clients.cache=none"}},
		{"a shop", []string{"proxies=[{cache: 1MB, esi: true}]", "dynamic={site: shop, size_limit: 0}"}},
	} {
		if testing.Short() && i%4 != 1 {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			visits := "workload.generate={pages: 8, embedded: 1, page_size: 6kB, object_size: 2kB, visitors: 15, duration: 20s, visit_pages: 4, think: {mean: 2s, dist: exponential}}"
			sc := lastRun(t, dynamicSite, append(c.sets, visits)...)
			w, _, err := source.Load(t.Context(), sc, source.Options{})
			if err != nil {
				t.Fatal(err)
			}
			live, virtual := playInBubble(t, sc, w, 1), playVirtually(t, sc, w)
			got, want := allTotals(live), allTotals(virtual)
			if !maps.Equal(got, want) || want["origin 0 fetched"] == 0 {
				t.Errorf("live    %v\nvirtual %v", got, want)
			}
			requests := slices.DeleteFunc(virtual, func(e event.Event) bool { return e.Kind != event.Request })
			unmatched := slices.DeleteFunc(slices.Clone(requests), func(v event.Event) bool {
				return slices.ContainsFunc(live, func(l event.Event) bool { return alike(l, v) })
			})
			if len(unmatched) > len(requests)/20 {
				t.Errorf("%d of %d requests have no live twin; the first is %+v", len(unmatched), len(requests), unmatched[0])
			}
		})
	}
}

// allTotals counts the events of each kind, node and outcome, and their bytes, the servers' too.
func allTotals(events replaytest.Events) map[string]int64 {
	sums := map[string]int64{}
	for _, e := range events {
		name := fmt.Sprint(e.Kind, " ", e.Node, " ", e.Outcome)
		sums[name]++
		sums[name+" bytes"] += int64(e.Bytes)
	}
	return sums
}
