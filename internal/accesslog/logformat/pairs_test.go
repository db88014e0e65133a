package logformat

import "testing"

var pairsExamples = []example{
	{`time=2025-07-01T12:00:00Z client=192.0.2.1 method=GET path="/a?b=\"c\"" status=200 bytes=5 duration=1.5ms`, "key-value 12:00:00 1.5ms 192.0.2.1 GET /a?b=%22c%22 200 5"},
	{`time_local=01/Jul/2025:14:00:01 +0200 remote_addr=192.0.2.1 request=GET /a?b=c HTTP/1.1 status=200 http_user_agent=A (B; C) request_time=0.250`,
		"key-value 12:00:00.75 250ms 192.0.2.1 GET /a?b=c 200 0 unsized agent=A (B; C)"},
	{`ts="2025-07-01 12:00:00", ip=192.0.2.1, url="/a", status=200, size=5`, "key-value 12:00:00 0s 192.0.2.1 GET /a 200 5"},
	{`time=1751371200|ip=192.0.2.1|url=/a|b|status=200`, "key-value 12:00:00 0s 192.0.2.1 GET /a|b 200 0 unsized"},
	{`2025-07-01 14:00:00 +0200 INFO ip=192.0.2.1 method=GET path=/a status=200`, "key-value 12:00:00 0s 192.0.2.1 GET /a 200 0 unsized"},
	{`remote=10.0.0.1 x_forwarded_for=192.0.2.1 ` + noon + ` status=200 request="GET /a HTTP/1.1" 5 "-"`, "key-value 12:00:00 0s 10.0.0.1 GET /a 200 0 unsized for=192.0.2.1 extra"},
	{"host:192.0.2.1\tvhost:a.example\ttime:" + noon + "\treq:GET /a HTTP/1.1\tstatus:200\tsize:5\tua:A\tcache:HIT", "ltsv 12:00:00 0s 192.0.2.1 GET a.example/a 200 5 agent=A hit"},
	{`time=2025-07-01T12:00:00Z level=info path=/etc/config event=reloaded`, string(Unknown)},
	{`time=2025-07-01T12:00:00Z status=200 url="/a`, string(Unknown)},
}

func TestPairs(t *testing.T) { check(t, "", pairsExamples...) }

func FuzzPairs(f *testing.F) { fuzzLines(f, pairsExamples) }
