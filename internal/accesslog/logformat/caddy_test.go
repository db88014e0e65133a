package logformat

import "testing"

const caddyRequest = `"request":{"remote_ip":"10.0.0.1","remote_port":"4711","client_ip":"192.0.2.1","proto":"HTTP/2.0","method":"GET","host":"a.example","uri":"/a?b",` +
	`"headers":{"User-Agent":["A"],"Sec-Purpose":["prefetch;prerender"],"Accept":[]},"tls":{"resumed":false,"server_name":"b.example"}}`

var caddyExamples = []example{
	{`{"level":"info","ts":1751371202.0,"logger":"http.log.access.log0","msg":"handled request",` + caddyRequest +
		`,"bytes_read":0,"user_id":"","duration":1.5,"size":5,"status":200,"resp_headers":{"Content-Type":["text/html"],"Content-Length":["9"]}}`,
		"caddy 12:00:00.5 1.5s 192.0.2.1 GET a.example/a?b 200 5 type=text/html agent=A prefetch"},
	{`{"ts":"2025/07/01 12:00:01","request":{"remote_addr":"[2001:db8::1]:4711","method":"GET","host":"a.example","uri":"/"},"duration":2.5e-1,"size":5,"status":200}`,
		"caddy 12:00:00.75 250ms 2001:db8::1 GET a.example/ 200 5"},
	{"2025/07/01 12:00:01.000\t\x1b[34mINFO\x1b[0m\thttp.log.access\thandled request\t{" + caddyRequest + `, "duration": "250ms", "size": 5, "status": 200}`,
		"caddy 12:00:00.75 250ms 192.0.2.1 GET a.example/a?b 200 5 agent=A prefetch"},
	{`{"level":"error","ts":1751371202.0,"logger":"http.log.error.log0","msg":"dial failed",` + caddyRequest + `,"duration":1.5,"status":502}`, string(OtherMessage)},
}

func TestCaddy(t *testing.T) { check(t, "", caddyExamples...) }

func FuzzCaddy(f *testing.F) { fuzzLines(f, caddyExamples) }
