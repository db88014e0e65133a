package logformat

import (
	"strings"
	"testing"
)

// The samples in trace/testdata/formats have each format as it is usually
// written. These are its other versions and options, and its odd lines.

const (
	haproxyHead = `192.0.2.1:4711 [01/Jul/2025:12:00:00.250] web~ app/s1 `
	haproxyTail = ` - - ---- 3/3/0/0/0 0/0 `
	envoyHead   = `[2025-07-01T12:00:00.250Z] "GET /a?b HTTP/2" 200 `
	s3Head      = `0a1b bucket ` + noon + ` 192.0.2.1 arn:aws:iam::1:user/jo 3E57 REST.GET.OBJECT a "GET /a HTTP/1.1" 200 - 5 9 70 10 `
	realTime    = "0.010\t200\t305\tGET\thttps\ta.example\t/a?b\t50\tFRA56\tid==\td1.cloudfront.example\t0.250\tHTTP/2.0\tIPv4\tA%20B\t-\t-\tb\tMiss\t-\t-\t-\tMiss\t-\t-\t" +
		"text/css\t5\t-\t-\t4711\tMiss\tNL"
)

var dialectExamples = []example{
	{haproxyHead + `1/0/2/30/45 200 305` + haproxyTail + `"GET /a#22b HTTP/1.1"`, "haproxy 12:00:00.25 45ms 192.0.2.1 GET /a%22b 200 305 +headers delay=30ms"},
	{`2001:db8::1` + haproxyHead[9:] + `0/0/0/0/0 200 305` + haproxyTail + `"GET https://a.example/a HTTP/2.0" 0/0000000000000000/0/0/0 a.example/TLSv1.3/TLS_AES_256_GCM_SHA384`,
		"haproxy 12:00:00.25 0s 2001:db8::1 GET a.example/a 200 305 +headers"},
	{haproxyHead + `0/0/0/0/0 200 305` + haproxyTail + `{A/1 (#22B#22)||a.example|203.0.113.5, 10.0.0.1|https://b.example/} {text/css|nginx/1.2} "GET /a HTTP/1.1"`,
		`haproxy 12:00:00.25 0s 192.0.2.1 GET a.example/a 200 305 +headers for=203.0.113.5 type=text/css from=https://b.example/ agent=A/1 ("B")`},
	{haproxyHead + `0/0/0/0/+7 200 +243` + haproxyTail + `{} "GET /a HTTP/1.1"`, "haproxy 12:00:00.25 7ms 192.0.2.1 GET /a 200 0 +headers unsized"},
	{haproxyHead + `0/0/0/0/9 200 305 - - CD-- 3/3/0/0/+1 0/0 "GET /a HTTP/1.1"`, "haproxy 12:00:00.25 9ms 192.0.2.1 GET /a 200 305 +headers aborted"},
	{haproxyHead + `-1/-1/-1/-1/9 400 0 - - CR-- 1/1/0/0/0 0/0 "<BADREQ>"`, "haproxy 12:00:00.25 9ms 192.0.2.1   400 0 +headers skip: malformed request"},
	{`192.0.2.1:4711 [01/Jul/2025:12:00:00.250] web/1: SSL handshake failure`, string(OtherMessage)},

	{envoyHead + `- 7 5 45 30 "203.0.113.5,10.0.0.1" "A B" "id" "a.example:8080" "10.0.0.3:80"`,
		"envoy 12:00:00.25 45ms 203.0.113.5 GET a.example:8080/a?b 200 5 for=203.0.113.5 agent=A B delay=30ms"},
	{envoyHead + `DC via_upstream - "-" 7 5 45 - "-" "A" "id" "a.example" "10.0.0.3:80" outbound|80||web 10.0.0.2:1 10.0.0.2:80 192.0.2.1:4711 - default`,
		"envoy 12:00:00.25 45ms 192.0.2.1 GET a.example/a?b 200 5 agent=A aborted"},
	{envoyHead + `- "-" "-" 7 5 45 - "-" "A" "id" "a.example" "10.0.0.3:80" inbound|80|http|web - 10.0.0.2:80 192.0.2.1:4711 -`,
		"envoy 12:00:00.25 45ms 192.0.2.1 GET a.example/a?b 200 5 agent=A"},
	{`{":authority":"a.example","bytes_sent":"5","downstream_remote_address":"[2001:db8::1]:4711","duration":"45","method":"GET","response_code":"200",` +
		`"start_time":"2025-07-01T12:00:00.250Z","x-envoy-origin-path":"/a?b","x-envoy-upstream-service-time":"30"}`,
		"envoy-json 12:00:00.25 45ms 2001:db8::1 GET a.example/a?b 200 5 delay=30ms"},

	{noon + ` MISS 502, 200 200 - GET https a.example "/a" [Client 192.0.2.1] [Length 5] [Gzip 2.50] [Sent-to web] "A B" "-"`,
		"nginx-proxy-manager 12:00:00 0s 192.0.2.1 GET a.example/a 200 5 agent=A B miss"},
	{noon + ` 301 - GET http a.example "/a" [Client 2001:db8::1] [Length 5] [Gzip -] "A" "-"`, "nginx-proxy-manager 12:00:00 0s 2001:db8::1 GET a.example/a 301 5 agent=A"},

	{s3Head + `"-" "A B" - aGk= SigV4 ECDHE AuthHeader bucket.s3.example TLSv1.2 - Yes`, "s3 12:00:00 70ms 192.0.2.1 GET bucket.s3.example/a 200 5 agent=A B delay=10ms"},
	{s3Head + `- "A B" -`, "s3 12:00:00 70ms 192.0.2.1 GET bucket/a 200 5 agent=A B delay=10ms"},

	{`HIT|206|1751371200250|305|390|192.0.2.0|-|https://a.example/a|WA|A (B)|322b|DE|5|bytes=0-4|-`, "bunny 12:00:00.25 0s 192.0.2.0 GET a.example/a 206 305 +headers agent=A (B) hit"},

	{`2025-07-01T12:00:01+00:00 heroku[router]: at=info method=GET path="/a?b" host=a.example fwd="192.0.2.1, 10.0.0.1" dyno=web.1 connect=1ms service=250ms status=200 bytes=5`,
		"heroku 12:00:00.75 250ms 192.0.2.1 GET a.example/a?b 200 5"},
	{`83 <158>1 2025-07-01T12:00:30+00:00 host heroku router - at=error code=H12 desc="Request timeout" method=GET path=/a host=a.example fwd=192.0.2.1 dyno=web.1 connect= service=30000ms status=503 bytes=0`,
		"heroku 12:00:00 30s 192.0.2.1 GET a.example/a 503 0"},
	{`2025-07-01T12:00:01+00:00 app[web.1]: Started GET "/a" for 192.0.2.1`, string(OtherMessage)},

	{"1751371200.500\t192.0.2.1\t198.51.100.9\t" + realTime,
		"cloudfront-realtime 12:00:00.25 250ms 192.0.2.1 GET a.example/a?b 200 305 +headers body=5 type=text/css agent=A B delay=10ms miss"},

	{`{"reqTimeSec":"1751371200.250","cliIP":"192.0.2.1","reqHost":"a.example","reqMethod":"GET","statusCode":"200","bytes":"5","referer":"https://b.example/a%20b",` +
		`"cacheStatus":"0","cacheable":"0","turnAroundTimeMSec":"30"}`, "akamai 12:00:00.25 0s 192.0.2.1 GET a.example/ 200 5 from=https://b.example/a%20b delay=30ms miss"},

	{`{"time":"2025-07-01T12:00:01Z","properties":{"trackingReference":"x","httpMethod":"GET","requestUri":"https://a.example:443/a","responseBytes":"305","clientIp":"192.0.2.1",` +
		`"timeToFirstByte":"0.03","timeTaken":"0.25","httpStatusCode":"200","cacheStatus":"PRIVATE_NOSTORE"}}`,
		"azure-front-door 12:00:00.75 250ms 192.0.2.1 GET a.example/a 200 305 +headers delay=30ms uncacheable miss"},
	{`{"time":"2025-07-01T12:00:00Z","properties":{"clientIP":"192.0.2.1","clientPort":-,"httpMethod":"GET","requestUri":"/a","httpStatus":200,"sentBytes":305,"timeTaken":205,"sslEnabled":"on",` +
		`"requestQuery":"b&X-AzureApplicationGateway-CACHE-HIT=0&SERVER-ROUTED=10.0.0.3&X-AzureApplicationGateway-LOG-ID=8bf3&SERVER-STATUS=200","userAgent":"A+(B)"}}`,
		"azure-gateway 12:00:00 205ms 192.0.2.1 GET /a?b 200 305 +headers agent=A (B)"},
	{"TimeGenerated [UTC],clientIP_s,httpMethod_s,requestUri_s,originalRequestUriWithArgs_s,httpStatus_d,sentBytes_d,timeTaken_d,sslEnabled_s,host_s,originalHost_s\n" +
		`2025-07-01T12:00:00Z,192.0.2.1,GET,/new,/a?b,200,305,2,on,10.0.0.3,a.example`, "csv 12:00:00 2s 192.0.2.1 GET a.example/a?b 200 305 +headers"},
	{`{"time":"2025-07-01T12:00:01Z","category":"AppServiceHTTPLogs","properties":"{\"CsMethod\":\"GET\",\"CsUriStem\":\"/a\",\"CsUriQuery\":\"X-ARR-LOG-ID=1\",\"CIp\":\"192.0.2.1\",` +
		`\"ScStatus\":200,\"ScBytes\":305,\"TimeTaken\":250,\"UserAgent\":\"A+B\"}"}`, "w3c 12:00:00.75 250ms 192.0.2.1 GET /a 200 305 +headers agent=A B"},

	{`{"projectId":"p","deploymentId":"d","source":"lambda","timestamp":1751371209000,"path":"/blog/[slug]","statusCode":500,"message":"hello","proxy":{"timestamp":1751371200250,"method":"GET",` +
		`"host":"a.example","path":"/blog/a","statusCode":200,"clientIp":"192.0.2.1","vercelCache":"STALE"}}`, "vercel 12:00:00.25 0s 192.0.2.1 GET a.example/blog/a 200 0 unsized hit"},
	{`{"projectId":"p","deploymentId":"d","timestamp":1751371209000,"source":"build","message":"Build completed"}`, string(OtherMessage)},

	{`{"timestamp":"2025-07-01T12:00:00+0000","client_ip":"192.0.2.1","url":"/a","request_method":"GET","response_state":"HITPASS","response_status":200,"response_body_size":5,"fastly_is_edge":true}`,
		"fastly 12:00:00 0s 192.0.2.1 GET /a 200 5 miss"},
	{`{"timestamp":"2025-07-01T12:00:00+0000","client_ip":"192.0.2.1","url":"/a","response_status":200,"fastly_is_edge":false}`, string(betweenServers)},
	{`{"EdgeStartTimestamp":1751371200250000000,"ClientIP":"192.0.2.1","ClientRequestURI":"/a","EdgeResponseStatus":200,"CacheCacheStatus":"hit","EdgeTimeToFirstByteMs":4}`,
		"json 12:00:00.25 0s 192.0.2.1 GET /a 200 0 unsized hit"},

	{"#Fields: date-local time-local date time c-ip cs-uri-stem sc-status TimeTakenMS\n" + `2025-07-01 14:00:01.000 2025-07-01 12:00:01.000 "192.0.2.1" /a 200 250`,
		"w3c 12:00:00.75 250ms 192.0.2.1 GET /a 200 0 unsized"},
}

func TestDialects(t *testing.T) { check(t, "", dialectExamples...) }

func FuzzDialects(f *testing.F) { fuzzLines(f, dialectExamples) }

// A name with two meanings would take one or the other by the order of a map.
func TestNoNameHasTwoMeanings(t *testing.T) {
	tables := []map[string]*field{{}}
	for f, spellings := range usualNames {
		tables[0][spellings] = f
	}
	for _, d := range dialects {
		tables = append(tables, d.names)
	}
	for _, table := range tables {
		meanings := map[string]*field{}
		for spellings, f := range table {
			for spelling := range strings.FieldsSeq(spellings) {
				if other, seen := meanings[plainName(spelling)]; seen && other != f {
					t.Errorf("%s has two meanings", spelling)
				}
				meanings[plainName(spelling)] = f
			}
		}
	}
}
