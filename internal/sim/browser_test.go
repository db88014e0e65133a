package sim

import (
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
)

func TestClientCache(t *testing.T) {
	const twice = "0 c /a 1000\n5000 c /a 1000"
	tell(t, []string{tenMs}, []story{
		{"a held object is not fetched again", nil, twice, `
			request /a fetched 0-210
			request /a cache_hit 5000-5000`},
		{"no cache holds nothing", []string{"clients.cache=none"}, twice, `
			request /a fetched 0-210
			request /a fetched 5000-5110`},
		{"a bounded cache evicts", []string{"clients.cache=1500B"}, "0 c /a 1000\n1000 c /b 1000\n2000 c /a 1000", `
			request /a fetched 0-210
			request /b fetched 1000-1110
			request /a fetched 2000-2110`},
		{"a stale copy is revalidated", []string{"origin.lifetime=2s"}, twice + "\n6000 c /a 1000", `
			request /a fetched 0-210
			request /a revalidated 5000-5100
			request /a cache_hit 6000-6000`},
		{"the cache's own limit makes a copy stale", []string{"clients.cache_max_age=2s"}, twice, `
			request /a fetched 0-210
			request /a revalidated 5000-5100`},
		{"a changed object is fetched anew", nil, "0 c /a 1000\n5000 c /a 2000", `
			request /a fetched 0-210
			request /a fetched 5000-5120`},
		{"a fetch under way is joined", nil, "0 c /a 1000\n100 c /a 1000", `
			request /a fetched 0-210
			request /a joined 100-210`},
		{"an uncacheable response is not shared", nil, "0 c /a 1000 uncacheable\n100 c /a 1000", `
			request /a fetched 0-210
			request /a fetched 100-320`},
		{"a logged 304 leaves the object held", nil, "0 c /a 1000 revalidate\n5000 c /a 1000", `
			request /a revalidated 0-200
			request /a cache_hit 5000-5000`},
		{"a range and a HEAD leave nothing held", nil, "0 c /a 9000 range=2000\n1000 c /a 9000 head\n2000 c /a 9000", `
			request /a fetched 0-220
			request /a fetched 1000-1100
			request /a fetched 2000-2190`},
	})
}

func TestPacing(t *testing.T) {
	const log = "0 c /p 1000\n50 c /i 1000 embedded\n2050 c /q 1000"
	tell(t, []string{tenMs}, []story{
		{"by trace, at the logged times", nil, log, `
			request /p fetched 0-210
			request /i fetched 50-260
			page /p fetched 0-260
			request /q fetched 2050-2160
			page /q fetched 2050-2160`},
		{"by page, objects after the HTML and then the think time", []string{"workload.pacing=page"}, log, `
			request /p fetched 0-210
			request /i fetched 210-320
			page /p fetched 0-320
			request /q fetched 2320-2430
			page /q fetched 2320-2430`},
	})
}

// Here a client's predictor gives the hints, so that they add no bytes.
func TestPrefetching(t *testing.T) {
	const interrupted = "0 c /a~b 1000\n300 c /x 1000\n9000 c /b 20000"
	tell(t, []string{tenMs, "clients.predictor=spelled"}, []story{
		{"the first use is a prefetch hit, the second a cache hit", nil, "0 c /a~b 1000\n1000 c /b 1000\n2000 c /b 1000", `
			request /a~b fetched 0-210
			prefetch /b fetched 210-320
			request /b prefetch_hit 1000-1000
			request /b cache_hit 2000-2000`},
		{"with no cache a prefetch serves once", []string{"clients.cache=none"}, "0 c /a~b 1000\n1000 c /b 1000\n2000 c /b 1000", `
			request /a~b fetched 0-210
			request /b prefetch_hit 1000-1000
			request /b fetched 2000-2110`},
		{"a request joins its prefetch", nil, "0 c /a~b 1000\n250 c /b 1000", `
			request /a~b fetched 0-210
			prefetch /b fetched 210-320
			request /b late_hit 250-320`},
		{"a held object is not prefetched", nil, "0 c /b 1000\n1000 c /a~b 1000", `
			server /b fetched 150-150
			server /a~b fetched 1050-1050`},
		{"a user's request stops a prefetch, which loses its connection", nil, interrupted, `
			request /a~b fetched 0-210
			prefetch /b cancelled 210-300
			request /x fetched 300-510
			request /b fetched 9000-9300`},
		{"a prefetch that goes on slows the user", []string{"clients.stop_prefetch=false"}, interrupted, `
			request /a~b fetched 0-210
			prefetch /b fetched 210-510
			request /x fetched 300-520
			request /b prefetch_hit 9000-9000`},
		{"on h2 a prefetch yields to the user", []string{"clients.stop_prefetch=false", "clients.protocol=h2"}, "0 c /a~b 1000\n295 c /x 3000\n9000 c /b 20000", `
			request /a~b fetched 0-210
			request /x fetched 295-430
			prefetch /b fetched 210-540
			request /b prefetch_hit 9000-9000`},
		{"on h2 a stopped prefetch keeps the connection", []string{"clients.protocol=h2"}, interrupted, `
			request /a~b fetched 0-210
			prefetch /b cancelled 210-300
			request /x fetched 300-410
			request /b fetched 9000-9300`},
		{"idle waits for the user's requests", nil, "0 c /a~b 1000\n150 c /x 1000\n9000 c /b 1000", "prefetch /b fetched 360-470"},
		{"always does not", []string{"clients.prefetch=always"}, "0 c /a~b 1000\n150 c /x 1000\n9000 c /b 1000", "prefetch /b fetched 210-320"},
		{"the list has a length", []string{"clients.max_hints=1"}, "0 c /a~b~c 1000\n9000 c /b 1000\n9000 c /c 1000", "prefetch /b fetched 210-320"},
		{"a request after idleness clears the list", []string{"clients.prefetch_connections=1"},
			"0 c /a~b~c 1000\n300 c /x 1000\n9000 c /b 1000\n9000 c /c 1000", "prefetch /b cancelled 210-300"},
		{"unless told not to", []string{"clients.prefetch_connections=1", "clients.clear_hints=false"},
			"0 c /a~b~c 1000\n300 c /x 1000\n9000 c /b 1000\n9000 c /c 1000", `
			prefetch /b cancelled 210-300
			prefetch /c fetched 510-620`},
		{"a prefetch from the warm-up earns no hit", nil, "0 c /a~b 1000 warmup\n1000 c /b 1000", `
			request /a~b fetched 0-210
			request /b cache_hit 1000-1000`},
		{"a hint that the log never names costs a 404", nil, "0 c /a~nowhere 1000", "prefetch /nowhere fetched 210-310"},
	})
}

// Here the link has no rate, so that the hints' bytes take no time.
func TestHintsFromTheSurrogate(t *testing.T) {
	const chain = "0 c /a~b-c 1000\n1000 c /b~c 1000\n2000 c /c 1000"
	tell(t, []string{"clients.link={rtt: 100ms}", "surrogate.predictor=spelled"}, []story{
		{"a prefetched object's hints are taken on use", nil, chain, `
			prefetch /b~c fetched 200-300
			prefetch /c fetched 1000-1100`},
		{"or on receipt", []string{"clients.prefetched_hints=receipt"}, chain, `
			prefetch /b~c fetched 200-300
			prefetch /c fetched 300-400`},
		{"or never", []string{"clients.prefetch=none"}, chain, `
			request /a~b-c fetched 0-200
			request /b~c fetched 1000-1100
			request /c fetched 2000-2100`},
	})
}

func TestHintsCountAsTraffic(t *testing.T) {
	for _, e := range simulate(t, settings(t, "surrogate.predictor=spelled"), script(t, "0 c /a~b 1000\n9 c /b 1")) {
		if want := 1000 + len("Link: </b>; rel=prefetch\r\n"); e.Kind == event.Request && e.URL == "/a~b" && int(e.Bytes) != want {
			t.Errorf("%d bytes, want %d", e.Bytes, want)
		}
	}
}

func TestAPredictorThatPanicsFailsTheRunByName(t *testing.T) {
	for _, place := range []string{"surrogate.predictor=spelled", "clients.predictor=spelled", "proxies=[{predictor: spelled}]"} {
		sc, w := settings(t, place), script(t, "0 c /panic 1")
		var events record
		err := Run(t.Context(), sc, w, content.FromWorkload(w, sc.Origin), &events, nil)
		if err == nil || !strings.Contains(err.Error(), "spelled") || events[len(events)-1].Kind != event.Fault {
			t.Errorf("%s: error %v after %+v", place, err, events)
		}
	}
}
