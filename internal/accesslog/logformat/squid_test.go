package logformat

import "testing"

// 1751371200 is noon on 1 July 2025.
var squidExamples = []example{
	{`1751371202.500   1500 192.0.2.1 TCP_MISS/200 1300 GET http://a.example/x?y - HIER_DIRECT/192.0.2.9 text/html`,
		"squid 12:00:01 1.5s 192.0.2.1 GET a.example/x?y 200 1300 +headers type=text/html"},
	{`1751371200.000 0 2001:DB8::1 TCP_NEVER_SEEN_ABORTED/200 9 GET https://A.example:443 jo smith HIER_NONE/- - more`,
		"squid 12:00:00 0s 2001:db8::1 GET a.example/ 200 9 +headers aborted extra"},
	{`1751371200.000 0 pc.example TCP_HIT/200 9 GET http://a.example:8080/a b.html - NONE/- -`,
		"squid 12:00:00 0s pc.example GET a.example:8080/a%20b.html 200 9 +headers"},
	{`1751371200.000 0 192.0.2.1 TCP_HIT/200 9 GET http://a.example/ corp/jo DIRECT/a.example -`, "squid 12:00:00 0s 192.0.2.1 GET a.example/ 200 9 +headers"},
	{`1751371200.000 -5 192.0.2.1 TCP_MISS/200 9 GET http://a.example/ - HIER_DIRECT/::1 text/css [Host: a.example\r\nUser-Agent: A %5bB%5d\r\nReferer: http://a.example/p\r\nSec-Purpose: prefetch\r\n] [HTTP/1.1 200 OK\r\nCache-Control: no-store\r\nLast-Modified: Tue, 01 Jul 2025 12:00:00 GMT\r\n\r]`,
		"squid 12:00:00 0s 192.0.2.1 GET a.example/ 200 9 +headers type=text/css from=http://a.example/p agent=A [B] modified=1751371200 uncacheable prefetch"},
	{`1751371200.000 0 192.0.2.1 TCP_TUNNEL/200 9 CONNECT a.example:443 - HIER_DIRECT/192.0.2.9 -`,
		"squid 12:00:00 0s 192.0.2.1 CONNECT a.example 200 9 +headers skip: CONNECT tunnel"},
	{`1751371200.000 0 192.0.2.1 NONE_NONE/000 0 - error:transaction-end-before-headers - HIER_NONE/- -`,
		"squid 12:00:00 0s 192.0.2.1   0 0 +headers skip: no reply"},
	{`1751371200.000 0 192.0.2.1 NONE/400 9 GET error:invalid-request - HIER_NONE/- -`, "squid 12:00:00 0s 192.0.2.1 GET  400 9 +headers skip: malformed request"},
	{`1751371200.000 0 192.0.2.1 TCP_MISS_ABORTED/000 0 GET http://a.example/ - HIER_NONE/- -`,
		"squid 12:00:00 0s 192.0.2.1 GET a.example/ 0 0 +headers aborted skip: no reply"},
	{`1751371200.000 0 192.0.2.1 TCP_DENIED/403 9 GET http://a.example/ - HIER_NONE/- -`,
		"squid 12:00:00 0s 192.0.2.1 GET a.example/ 403 9 +headers skip: denied by the proxy"},
	{`1751371200.000 0 192.0.2.1 TCP_MISS/200 9 GET ftp://a.example/ - HIER_NONE/- -`, "squid 12:00:00 0s 192.0.2.1 GET  200 9 +headers skip: not an HTTP URL"},
	{`1751371200.000 0 192.0.2.2 UDP_MISS/000 9 ICP_QUERY http://a.example/ - HIER_NONE/- -`,
		"squid 12:00:00 0s 192.0.2.2 ICP_QUERY a.example/ 0 9 +headers skip: method other than GET or HEAD"},
	{`1751371200.000 0 192.0.2.1 TCP_MISS/200 9 GET http://a.exa`, string(badColumns)},

	// A date for a time.
	{`01/Jul/2025:14:00:00 +0200.500    250 192.0.2.1 TCP_MISS/200 305 GET http://a.example/ - HIER_NONE/- -`, "squid 12:00:00.25 250ms 192.0.2.1 GET a.example/ 200 305 +headers"},
	{`[Tue Jul  1 12:00:01 2025] 250 192.0.2.1 TCP_MISS/200 305 GET http://a.example/ - HIER_NONE/- -`, "squid 12:00:00.75 250ms 192.0.2.1 GET a.example/ 200 305 +headers"},
	{`2025-07-01T12:00:00.500 250 192.0.2.1 TCP_MISS/200 305 GET http://a.example/ - HIER_NONE/- -`, "squid 12:00:00.25 250ms 192.0.2.1 GET a.example/ 200 305 +headers"},
}

func TestSquid(t *testing.T) { check(t, "", squidExamples...) }

func FuzzSquid(f *testing.F) { fuzzLines(f, squidExamples) }
