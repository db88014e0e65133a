package logformat

import "testing"

var jsonExamples = []example{
	{`{"time_local":"01/Jul/2025:12:00:02 +0000","remote_addr":"192.0.2.1","request":"GET /a HTTP/1.1","status":"200","body_bytes_sent":"5","request_time":"1.500","http_referrer":"","http_user_agent":"A"}`,
		"json 12:00:00.5 1.5s 192.0.2.1 GET /a 200 5 agent=A"},
	{`{ "@timestamp": "2025-07-01T14:00:01+02:00", "@fields": { "remote_addr": "192.0.2.1", "method": "GET", "uri": "/a", "args": "b", "status": 200, "bytes_sent": 305, "request_time": 1.0 } }`,
		"json 12:00:00 1s 192.0.2.1 GET /a?b 200 305"},
	{`{"time":"2025-07-01T12:00:00+00:00","msec":1751371200.250,"ip":"192.0.2.1","host":"a.example","uri":"/index.php","request_uri":"/a\u0026b\/c","status":200,"size":null}`,
		"json 12:00:00.25 0s 192.0.2.1 GET a.example/a&b/c 200 0 unsized"},
	{`{"time":1751371200250,"client":"192.0.2.1","url":"/a\x22","status":000,"bytes":-,"upstream":{"status":502,"time":3},"duration":7}`,
		"json 12:00:00.25 0s 192.0.2.1 GET /a%22 0 0 unsized skip: no reply"},
	{`{"@timestamp":"2025-07-01T12:00:00Z","client":{"ip":"192.0.2.1"},"url":{"original":"/a"},"http":{"request":{"method":"HEAD"},"response":{"status_code":200,"body":{"bytes":0}}}}`,
		"json 12:00:00 0s 192.0.2.1 HEAD /a 200 0"},
	{`{"timestamp":"2025-07-01T12:00:00Z","httpRequest":{"requestMethod":"GET","requestUrl":"https://a.example/a","status":200,"responseSize":"5","remoteIp":"192.0.2.1","latency":"0.5s"}},`,
		"json 12:00:00 500ms 192.0.2.1 GET a.example/a 200 5"},
	{`{"@timestamp":"2025-07-01T12:00:00Z","doc":{"web":{"upstream":{"status":502},"ip":"192.0.2.1","uri":"/a","status":200}}}`, "json 12:00:00 0s 192.0.2.1 GET /a 200 0 unsized"},
	{`{"time":1751371200,"ip":"10.0.0.1","url":"/a","status":200,"headers":{"Forwarded":"proto=https;For=\"[2001:db8::1]:4711\", for=10.0.0.2"}}`,
		"json 12:00:00 0s 10.0.0.1 GET /a 200 0 unsized for=2001:db8::1"},
	{`{"time":1751371200,"list":[{"url":"/a","status":200},{"url":"/b","status":200}]}`, string(Unknown)},
	{`{"time":"2025-07-01T12:00:00Z","path":"/etc/config","event":"reloaded"}`, string(Unknown)},
	{`{"time":"2025-07-01T12:00:00Z","url":"/a","status":20`, string(badJSON)},
}

func TestJSON(t *testing.T) { check(t, "", jsonExamples...) }

func FuzzJSON(f *testing.F) { fuzzLines(f, jsonExamples) }
