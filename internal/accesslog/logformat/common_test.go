package logformat

import "testing"

const (
	noon     = `[01/Jul/2025:12:00:00 +0000]`
	getA     = noon + ` "GET /a HTTP/1.1" 200 5`
	fromPeer = `192.0.2.1 - - ` + noon
)

var commonExamples = []example{
	{`192.0.2.1 - - [01/Jul/2025:08:00:00 -0400] "GET /a?b=c HTTP/1.0" 200 6245`, "common 12:00:00 0s 192.0.2.1 GET /a?b=c 200 6245"},
	{`192.0.2.1 - - ` + getA + ` "https://a.example/" "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"`,
		"combined 12:00:00 0s 192.0.2.1 GET /a 200 5 from=https://a.example/ agent=Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"},

	// Clients, users and hosts.
	{`::1 - - ` + getA, "common 12:00:00 0s ::1 GET /a 200 5"},
	{`::ffff:192.0.2.1 - - ` + getA, "common 12:00:00 0s 192.0.2.1 GET /a 200 5"},
	{`fe80::1%eth0 - - ` + getA, "common 12:00:00 0s fe80::1%eth0 GET /a 200 5"},
	{`unix: - - ` + getA, "common 12:00:00 0s unix: GET /a 200 5"},
	{`192.0.2.1:4711 - - ` + getA, "common 12:00:00 0s 192.0.2.1 GET /a 200 5"},
	{`unknown, 192.0.2.1, 10.0.0.1 - - ` + getA, "common 12:00:00 0s 192.0.2.1 GET /a 200 5"},
	{`192.0.2.1,10.0.0.1 10.0.0.2 - - ` + getA, "common 12:00:00 0s 192.0.2.1 GET /a 200 5"},
	{`"192.0.2.1, 10.0.0.1" - - ` + getA, "common 12:00:00 0s 192.0.2.1 GET /a 200 5"},
	{`pc.example - Jo "J" [admin] Smith ` + getA, "common 12:00:00 0s pc.example GET /a 200 5"},
	{`192.0.2.1 jo Jo Smith ` + getA, "common 12:00:00 0s 192.0.2.1 GET /a 200 5"},
	{`192.0.2.1 - "" ` + getA, "common 12:00:00 0s 192.0.2.1 GET /a 200 5"},
	{`A.example:443 192.0.2.1 - - ` + getA + ` "-" "-"`, "vhost 12:00:00 0s 192.0.2.1 GET a.example/a 200 5"},
	{`a.example pc.example - Jo Smith ` + getA, "vhost 12:00:00 0s pc.example GET a.example/a 200 5"},
	{`a.example:8080 2001:db8::1, 10.0.0.1 - - ` + getA, "vhost 12:00:00 0s 2001:db8::1 GET a.example:8080/a 200 5"},
	{`203.0.113.5 192.0.2.1 - - ` + getA, "common 12:00:00 0s 203.0.113.5 GET /a 200 5 for=192.0.2.1"},
	{`192.0.2.9:80 192.0.2.1 - - ` + getA, "vhost 12:00:00 0s 192.0.2.1 GET 192.0.2.9/a 200 5"},
	{`192.0.2.1 a.example - ` + getA, "vhost 12:00:00 0s 192.0.2.1 GET a.example/a 200 5"},
	{fromPeer + ` a.example "GET /a HTTP/1.1" 200 5`, "vhost 12:00:00 0s 192.0.2.1 GET a.example/a 200 5"},
	{fromPeer + ` "GET http://a.example/a HTTP/1.1" 200 5`, "common 12:00:00 0s 192.0.2.1 GET a.example/a 200 5"},
	{fromPeer + ` "a.example" "GET /a HTTP/1.1" 200 5`, "vhost 12:00:00 0s 192.0.2.1 GET a.example/a 200 5"},
	{`[a.example] 192.0.2.1 - - ` + getA, "vhost 12:00:00 0s 192.0.2.1 GET a.example/a 200 5"},
	{`"a.example 192.0.2.1 - - ` + getA + `"`, "vhost 12:00:00 0s 192.0.2.1 GET a.example/a 200 5"},
	{`"` + fromPeer + ` ""GET /a HTTP/1.1"" 200 5 ""-"" ""A"""`, "combined 12:00:00 0s 192.0.2.1 GET /a 200 5 agent=A"},
	{`10.0.0.1 (192.0.2.1) - - ` + getA, "common 12:00:00 0s 10.0.0.1 GET /a 200 5 for=192.0.2.1"},
	{`10.0.0.1 - [192.0.2.1] - - ` + getA, "common 12:00:00 0s 10.0.0.1 GET /a 200 5 for=192.0.2.1"},
	{`a.example 10.0.0.1 192.0.2.1 - - ` + getA, "vhost 12:00:00 0s 10.0.0.1 GET a.example/a 200 5 for=192.0.2.1"},
	{fromPeer + ` "203.0.113.5, 10.0.0.1" "GET /a HTTP/1.1" 200 5`, "common 12:00:00 0s 192.0.2.1 GET /a 200 5 for=203.0.113.5"},
	{`192.0.2.1 - - ` + getA + ` "203.0.113.5" "/p" "A"`, "combined 12:00:00 0s 192.0.2.1 GET /a 200 5 for=203.0.113.5 from=/p agent=A"},
	{`192.0.2.1 - - ` + getA + ` "-" "A" X-Forwarded-For: 203.0.113.5`, "combined 12:00:00 0s 192.0.2.1 GET /a 200 5 for=203.0.113.5 agent=A extra"},

	// Requests.
	{fromPeer + ` "GET /a" 200 -`, "common 12:00:00 0s 192.0.2.1 GET /a 200 0 unsized"},
	{fromPeer + ` "GET /a b  c HTTP/1.0" 200 5`, "common 12:00:00 0s 192.0.2.1 GET /a%20b%20%20c 200 5"},
	{fromPeer + ` "GET /a\" 404 9 \"b HTTP/1.1" 200 5 "-" "say \"hi\" \\"`, `combined 12:00:00 0s 192.0.2.1 GET /a%22%20404%209%20%22b 200 5 agent=say "hi" \`},
	{fromPeer + ` "GET /a">b HTTP/1.0" 404 -`, "common 12:00:00 0s 192.0.2.1 GET /a%22%3Eb 404 0 unsized"},
	{fromPeer + ` "GET /a\" 404 5`, "common 12:00:00 0s 192.0.2.1 GET /a%5C 404 5"},
	{fromPeer + ` "GET /caf\xC3\xA9/100%/%41#top HTTP/1.1" 200 5`, "common 12:00:00 0s 192.0.2.1 GET /caf%C3%A9/100%25/%41 200 5"},
	{fromPeer + ` "-" 408 -`, "common 12:00:00 0s 192.0.2.1 GET  408 0 unsized skip: malformed request"},
	{fromPeer + ` "" 400 0 "-" "-"`, "combined 12:00:00 0s 192.0.2.1 GET  400 0 skip: malformed request"},
	{fromPeer + ` "\x16\x03\x01\x02\x00" 400 157 "-" "-"`, "combined 12:00:00 0s 192.0.2.1   400 157 skip: malformed request"},
	{fromPeer + ` "OPTIONS * HTTP/1.0" 200 5`, "common 12:00:00 0s 192.0.2.1 OPTIONS  200 5 skip: method other than GET or HEAD"},
	{fromPeer + ` "GET /a HTTP/1.1" 499 0`, "common 12:00:00 0s 192.0.2.1 GET /a 499 0 skip: no reply"},
	{fromPeer + ` "GET /a HTTP/1.1" 000 0`, "common 12:00:00 0s 192.0.2.1 GET /a 0 0 skip: no reply"},
	{fromPeer + ` "GET /a HTTP/1.1" 101 9`, "common 12:00:00 0s 192.0.2.1 GET /a 101 9 skip: protocol upgrade"},

	// Endings.
	{`192.0.2.1 - - ` + getA + ` 1234 rt=0.1`, "common 12:00:00 0s 192.0.2.1 GET /a 200 5 extra"},
	{`192.0.2.1 - - ` + getA + ` "-" "A" "203.0.113.5, 10.0.0.1"`, "combined 12:00:00 0s 192.0.2.1 GET /a 200 5 for=203.0.113.5 agent=A"},
	{`192.0.2.1 - - ` + getA + ` "-" "A" "a.example" 0.5`, "combined 12:00:00 0s 192.0.2.1 GET /a 200 5 agent=A extra"},
	{`192.0.2.1 - - ` + getA + ` "-" "A" 10.0.0.3:80 10.0.0.2 203.0.113.5 0.5`, "combined 12:00:00 0s 192.0.2.1 GET /a 200 5 for=203.0.113.5 agent=A extra"},
	{`192.0.2.1 - - ` + getA + ` "-" "A" 198.51.100.9 10.0.0.7, 10.0.0.1`, "combined 12:00:00 0s 192.0.2.1 GET /a 200 5 for=10.0.0.7 agent=A extra"},
	{`192.0.2.1 - - ` + getA + ` "-" "A" ua="198.51.100.9" xff="10.0.0.7"`, "combined 12:00:00 0s 192.0.2.1 GET /a 200 5 for=10.0.0.7 agent=A extra"},
	{`192.0.2.1 - - ` + getA + ` TCP_MISS:HIER_DIRECT`, "squid-common 12:00:00 0s 192.0.2.1 GET /a 200 5 +headers"},
	{`192.0.2.1 - - ` + getA + ` "-" "A" TCP_HIT_ABORTED:HIER_NONE`, "squid-combined 12:00:00 0s 192.0.2.1 GET /a 200 5 +headers agent=A aborted"},
	{`192.0.2.1 - - ` + getA + ` "-" "A "B" C" TCP_HIT:HIER_NONE`, `squid-combined 12:00:00 0s 192.0.2.1 GET /a 200 5 +headers agent=A "B" C`},
	{`192.0.2.1 - - ` + getA + ` "-" "-" 42 "web@docker" "http://10.0.0.3:80" 30ms`, "traefik 12:00:00 30ms 192.0.2.1 GET /a 200 5"},
	{`192.0.2.1 - - ` + getA + ` "-" "-" 310 0.250 [default-web-80] [] 10.0.0.3:80 5 0.249 200 0a1b`, "ingress-nginx 11:59:59.75 250ms 192.0.2.1 GET /a 200 5"},

	{`192.0.2.1 - - ` + getA + ` "-" "Mozi`, string(badColumns)},
	{`192.0.2.1 - - [31/Jun/2025:12:00:00 +0000] "GET /a" 200 5`, string(badTime)},
	{fromPeer + ` "GET /a HTTP/1.1" 200`, string(Unknown)},
}

func TestCommon(t *testing.T) { check(t, "", commonExamples...) }

func FuzzCommon(f *testing.F) { fuzzLines(f, commonExamples) }
