package logformat

import (
	"strings"
	"testing"
)

var layoutExamples = []struct {
	layout string
	example
}{
	{`LogFormat "%v:%p %h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\" %D" vhost_timed`, example{
		`a.example:443 192.0.2.1 - Jo Smith ` + getA + ` "-" "A \"B\" C" 1500`, `apache-layout 12:00:00 1.5ms 192.0.2.1 GET a.example/a 200 5 +headers agent=A "B" C`}},
	{`%{X-Forwarded-For}i %t %m %U%q %s %>s %B %O %{ms}T %X`, example{
		`192.0.2.1, 10.0.0.1 ` + noon + ` GET /a b?c 302 200 5 305 20 X`, "apache-layout 12:00:00 20ms 192.0.2.1 GET /a%20b?c 200 305 +headers body=5 for=192.0.2.1 aborted"}},
	{`"%r" %h [%{end:%d/%b/%Y %T}t.%{end:msec_frac}t %{%z}t] %!200,304{Referer}i %>s %b %T`, example{
		`"GET /a HTTP/1.1" 192.0.2.1 [01/Jul/2025 14:00:02.250 +0200] - 200 - 2`, "apache-layout 12:00:00.25 2s 192.0.2.1 GET /a 200 0 unsized"}},
	{`CustomLog logs/access "%{usec}t\t%a\t\"%r\"\t%>s\t100%%\t%{Varnish:hitmiss}x"`, example{
		"1751371200250000\t192.0.2.1\t\"GET /a HTTP/1.1\"\t200\t100%\thit", "apache-layout 12:00:00.25 0s 192.0.2.1 GET /a 200 0 unsized hit"}},
	{`%h %t "%r" %>s %b`, example{`web-1  | 192.0.2.1 ` + getA + ` more`, "apache-layout 12:00:00 0s 192.0.2.1 GET /a 200 5 extra"}},
	{`%h %t "%r" %>s %b`, example{squidExamples[0].lines, string(OtherLayout)}},

	{"log_format timed '$remote_addr - $remote_user [$time_local] \"$request\" '  # the usual\n\t'$status $body_bytes_sent '\n\t'$upstream_response_time $request_time';", example{
		`192.0.2.1 - - ` + getA + ` 0.100, 0.200 : 0.300 0.750`, "nginx-layout 11:59:59.25 750ms 192.0.2.1 GET /a 200 5"}},
	{`$time_local $remote_addr $request_method $scheme://$host$uri$is_args$args $status ${bytes_sent}B $http_user_agent`, example{
		`01/Jul/2025:14:00:00 +0200 192.0.2.1 GET https://a.example/a?b 200 305B A \x22B\x22`, `nginx-layout 12:00:00 0s 192.0.2.1 GET a.example/a?b 200 305 +headers agent=A "B"`}},
	{`log_format j escape=json '{"at":"$msec","who":"$remote_addr","what":"$request_uri","took":$request_time,"how":$status,"why":"$http_sec_purpose"}';`, example{
		`{"at":"1751371200.500","who":"192.0.2.1","what":"/a\"b","took":0.250,"how":200,"why":"prefetch"}`, "nginx-layout 12:00:00.25 250ms 192.0.2.1 GET /a%22b 200 0 unsized prefetch"}},

	{`logformat squid %ts.%03tu %6tr %>a %Ss/%03>Hs %<st %rm %ru %[un %Sh/%<a %mt`, example{
		squidExamples[0].lines, strings.Replace(squidExamples[0].want, "squid", "squid-layout", 1)}},
	{`%{%Y-%m-%d %H:%M:%S}tg.%03tu %-15>a %trms "%rm %ru HTTP/%rv" %>Hs %<st "%{User-Agent}>h" %>h{Referer} %ssl::>sni`, example{
		`2025-07-01 12:00:00.500 192.0.2.1       250ms "GET http://a.example/a HTTP/1.1" 200 305 "A B" http://a.example/ -`,
		"squid-layout 12:00:00.25 250ms 192.0.2.1 GET a.example/a 200 305 +headers from=http://a.example/ agent=A B"}},
	{`%tS %tl %tr %>a %http::rm %>ru %>Hs [%>h]`, example{
		`1751371200.250 01/Jul/2025:12:00:09 +0000 9000 192.0.2.1 GET http://a.example/ 200 [Host: a.example\r\nUser-Agent: A B\r\n]`,
		"squid-layout 12:00:00.25 9s 192.0.2.1 GET a.example/ 200 0 unsized agent=A B"}},

	{`log-format "%ci [%trg] %HM %HU %ST %B %Ta %{+Q}[req.hdr(user-agent)] %[capture.req.hdr(0)] %hs"`, example{
		`192.0.2.1 ` + noon + ` GET /a 200 305 45 "A B" a.example {text/css}`, "haproxy-layout 12:00:00 45ms 192.0.2.1 GET a.example/a 200 305 +headers type=text/css agent=A B"}},
	{`log-format %{+Q}o\ %{-Q}ci\ %Ts.%ms\ %r\ %ST`, example{`192.0.2.1 1751371200.250 "GET /a HTTP/1.1" 200`, "haproxy-layout 12:00:00.25 0s 192.0.2.1 GET /a 200 0 unsized"}},
	{`%START_TIME(%Y/%m/%dT%H:%M:%S%z)% %DOWNSTREAM_REMOTE_ADDRESS% %REQ(:PATH):256% %RESPONSE_CODE% %BYTES_SENT% \"%RESP(CONTENT-TYPE)%\"\n`, example{
		`2025/07/01T14:00:00+0200 192.0.2.1:4711 /a 200 5 "text/css"`, "envoy-layout 12:00:00 0s 192.0.2.1 GET /a 200 5 type=text/css"}},
	{`day-first <end> <_> <client> "<request>" <status> <duration_ms>`, example{
		`01/07/2025 2:00:01 PM +0200  x 192.0.2.1 "GET /a" 200 250`, "layout 12:00:00.75 250ms 192.0.2.1 GET /a 200 0 unsized"}},
	{`#Fields: timestamp c-ip sc-status cs-uri-stem x-edge-location time-taken`, example{
		"1751371200.500\t192.0.2.1\t200\t/a\tFRA56\t0.250", "cloudfront 12:00:00.25 250ms 192.0.2.1 GET /a 200 0 unsized"}},
	{`time,client,url`, example{"1751371200,192.0.2.1,/a", "csv 12:00:00 0s 192.0.2.1 GET /a 200 0 unsized"}},
}

func TestPastedLayouts(t *testing.T) {
	for _, x := range layoutExamples {
		check(t, x.layout, x.example)
	}
}

func TestLayoutsThatCannotWorkAreRefusedWithTheCause(t *testing.T) {
	for layout, cause := range map[string]string{
		`%h "%r" %>s`:                     "no time",
		`$remote_addr [$time_local]`:      "no URL",
		`%t "%r" %>s%b`:                   "nothing separates %>s from %b",
		`%{%d/%b %T}t "%r"`:               "needs a year",
		`%{%G-%V}t "%r"`:                  "%G",
		`log_format main '$remote_addr`:   "never closed",
		`LogFormat "%h %t "%r" %>s" mine`: `\"`,
		`<time> <caller> <url>`:           `no field is called "caller"`,
		`main`:                            "paste the layout",
		strings.Repeat("%h ", 3000):       "limit of 8 KiB",
	} {
		if _, err := NewScanner(layout); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.40s: got %v, want %q", layout, err, cause)
		}
	}
}

func TestLayoutGivesUpOnALineWithEndlessReadings(t *testing.T) {
	check(t, `$a $b $c $d $e $f $g $h [$time_local] $request`, example{strings.Repeat("x ", 5000), string(OtherLayout)})
}

func FuzzLayout(f *testing.F) {
	for _, x := range layoutExamples {
		f.Add(x.layout, x.lines)
	}
	f.Fuzz(func(t *testing.T, layout, line string) {
		if s, err := NewScanner(layout); err == nil {
			checkSound(t, s, line)
		}
	})
}
