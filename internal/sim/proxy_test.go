package sim

import "testing"

// The clients are at the proxy, and the origin's link takes 10 ms a segment.
func TestProxy(t *testing.T) {
	const together = "0 c /a 2000\n10 d /a 2000"
	tell(t, []string{"origin.link={rate: 100000B/s, rtt: 100ms}", "proxies=[{cache: {size: 1MB}}]"}, []story{
		{"one client's miss is another's hit", []string{"proxies.0.delay=5ms"}, "0 c /a 1000\n1000 d /a 1000", `
			proxy /a fetched 0-215
			proxy /a cache_hit 1000-1005`},
		{"concurrent misses collapse", nil, together, `
			proxy /a fetched 0-220
			proxy /a joined 10-220`},
		{"or go separately", []string{"proxies.0.collapse=false"}, together, `
			proxy /a fetched 0-220
			proxy /a fetched 10-240`},
		{"a waiter for an uncacheable response fetches its own", nil, "0 c /a 1000 uncacheable\n10 d /a 1000", `
			proxy /a fetched 0-210
			proxy /a fetched 10-320`},
		{"it forwards as it receives", []string{"clients.link={rate: 100000B/s}"}, "0 c /a 5000", "request /a fetched 0-260"},
		{"or buffers", []string{"clients.link={rate: 100000B/s}", "proxies.0.buffer=true"}, "0 c /a 5000", "request /a fetched 0-300"},
		{"it revalidates a stale copy", []string{"proxies.0.cache.max_age=1s"}, "0 c /a 1000\n5000 d /a 1000", `
			proxy /a fetched 0-210
			proxy /a revalidated 5000-5100`},
		{"a conditional miss fills the cache", nil, "0 c /a 3000 revalidate\n1000 d /a 3000", `
			request /a revalidated 0-230
			request /a fetched 1000-1000`},
		{"a range is forwarded, or cut from a whole copy", nil, "0 c /a 3000 range=1000\n1000 d /a 3000\n2000 e /a 3000 range=1000", `
			proxy /a fetched 0-210
			proxy /a fetched 1000-1130
			proxy /a cache_hit 2000-2000`},
		{"an abort stops the fetch and stores nothing", nil, "0 c /a 9000 abort=1000\n1000 d /a 9000", `
			proxy /a aborted 0-210
			proxy /a fetched 1000-1290`},
		{"it prefetches the pages in the surrogate's rules", []string{
			"origin.link={rtt: 100ms}", "origin.link.rate=unlimited", "surrogate.predictor=spelled", "surrogate.hints=rules", "clients.browser=chromium",
			"proxies.0.prefetch=true", "proxies.0.hints=drop", "proxies.0.cache.max_age=2s",
		}, "0 d /b 1000\n5000 c /a~b 900\n6000 c /b 1000", `
			proxy /b fetched 0-200
			proxy /a~b fetched 5000-5100
			proxy_prefetch /b revalidated 5100-5200
			proxy /b prefetch_hit 6000-6000`},
		{"it prefetches what the surrogate hints", []string{"origin.link={rtt: 100ms}", "origin.link.rate=unlimited", "surrogate.predictor=spelled", "proxies.0.prefetch=true", "proxies.0.hints=drop"},
			"0 c /a~b 900\n1000 c /b 1000\n2000 d /b 1000", `
			proxy /a~b fetched 0-200
			proxy_prefetch /b fetched 200-300
			proxy /b prefetch_hit 1000-1000
			proxy /b cache_hit 2000-2000`},
		{"a request joins the proxy's own prefetch", []string{"proxies.0.predictor=spelled", "proxies.0.prefetch=true", "proxies.0.hints=drop"},
			"0 c /a~b 1000\n250 c /b 1000\n2000 d /b 1000", `
			proxy /a~b fetched 0-210
			proxy /b late_hit 250-320
			proxy /b cache_hit 2000-2000`},
		{"it can hint only what it holds", []string{"proxies.0.predictor=spelled", "proxies.0.hint_only_cached=true"},
			"0 d /b 1000\n1000 c /a~b~c 1000\n9000 d /c 1000", "prefetch /b fetched 1110-1110"},
		{"proxies chain", []string{"proxies=[{link: {rtt: 20ms}, cache: {size: 0}}, {cache: {size: 1MB}}]"}, "0 c /a 1000\n1000 d /a 1000", `
			request /a fetched 0-290
			request /a fetched 1000-1060`},
		{"behind a proxy only the proxy is looked up", []string{"clients.dns={delay: 600ms}"}, "0 c http://x/a 1000\n1000 c http://y/a 1000", `
			request http://x/a fetched 0-810
			request http://y/a fetched 1000-1210`},
		{"behind a transparent one both look up each host", []string{"clients.dns={delay: 600ms}", "proxies.0.dns={delay: 200ms}", "proxies.0.transparent=true"},
			"0 c http://x/a 1000\n2000 c http://y/a 1000", `
			request http://x/a fetched 0-1010
			request http://y/a fetched 2000-3010`},
	})
}

func TestTheSurrogatesCacheSparesTheOriginsDelay(t *testing.T) {
	tell(t, []string{"origin.delay=150ms", "surrogate.cache={size: 1MB}"}, []story{
		{"for all but the first", nil, "0 c /a 1000\n100 d /a 1000\n1000 e /a 1000", `
			server /a fetched 0-150
			server /a joined 100-150
			server /a cache_hit 1000-1000`},
	})
}
