//go:build integration

package integration

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/trace"
)

// knownRequest is one request of the traffic that real servers are made to log.
type knownRequest struct {
	client, method, path string
	status, size         int
	sent, arrived        time.Time // its start lies between them
}

const (
	knownReferer = "http://site.example/from?a=b"
	knownAgent   = `Tester/1.0 (a "quoted" word; 100%)`
	// slowReply is far longer than timeSlack, so an end taken for a start shows.
	slowReply = 400 * time.Millisecond
	timeSlack = 100 * time.Millisecond
	// headerDoubt is how far one reply's headers may be from a 304's.
	headerDoubt = 120
)

func knownTraffic() []knownRequest {
	return []knownRequest{
		{client: "127.0.0.2", method: "GET", path: "/index.html", status: 200, size: 5000},
		{client: "127.0.0.3", method: "GET", path: "/slow", status: 200, size: 70000},
		{client: "127.0.0.2", method: "GET", path: "/caf%C3%A9/a%20b?q=1&r=%22", status: 200, size: 1234},
		{client: "127.0.0.4", method: "GET", path: "/same", status: 304},
		{client: "127.0.0.4", method: "HEAD", path: "/head", status: 200},
		{client: "127.0.0.3", method: "GET", path: "/gone", status: 404, size: 900},
		{client: "127.0.0.2", method: "POST", path: "/form", status: 200, size: 600},
	}
}

// knownOrigin answers as the request's headers say, and tells when each arrived.
func knownOrigin(t *testing.T) (addr string) {
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Arrived", strconv.FormatInt(time.Now().UnixNano(), 10))
		if r.URL.Path == "/slow" {
			time.Sleep(slowReply)
		}
		status, _ := strconv.Atoi(r.Header.Get("Want-Status"))
		size, _ := strconv.Atoi(r.Header.Get("Want-Size"))
		w.Header().Set("Content-Type", "text/html")
		w.Header().Set("Content-Length", strconv.Itoa(size))
		w.WriteHeader(max(status, http.StatusOK))
		fmt.Fprint(w, strings.Repeat("x", size))
	}))
	t.Cleanup(origin.Close)
	return origin.Listener.Addr().String()
}

// sendKnownTraffic puts prefix before each path.
func sendKnownTraffic(t *testing.T, server, prefix string) []knownRequest {
	traffic := knownTraffic()
	for i := range traffic {
		r := &traffic[i]
		r.sent = time.Now()
		conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(r.client)}}).Dial("tcp", server)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		fmt.Fprintf(conn, "%s %s HTTP/1.1\r\nHost: site.example\r\nReferer: %s\r\nUser-Agent: %s\r\nWant-Status: %d\r\nWant-Size: %d\r\nContent-Length: 0\r\nConnection: close\r\n\r\n",
			r.method, prefix+r.path, knownReferer, knownAgent, r.status, r.size)
		reply, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: r.method})
		if err != nil {
			t.Fatal(err)
		}
		if body, err := io.ReadAll(reply.Body); err != nil || reply.StatusCode != r.status || len(body) != r.size {
			t.Fatalf("%s: status %d, %d bytes, %v", r.path, reply.StatusCode, len(body), err)
		}
		arrived, _ := strconv.ParseInt(reply.Header.Get("Arrived"), 10, 64)
		r.arrived = time.Unix(0, arrived)
	}
	return traffic
}

// realLog is a file that a server writes, and what its format can be held to.
type realLog struct {
	name, layout, format            string
	exactTimes, exactSizes, headers bool
	delays                          bool // it gives the time to the first byte
}

// readKnown waits until the server has written the traffic, and reads it.
func (l realLog) readKnown(t *testing.T, dir string, count int) (got []trace.Request) {
	var account *trace.Account
	var err error
	for deadline := time.Now().Add(30 * time.Second); len(got) < count && time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		got = nil
		account, err = trace.Read(t.Context(), []string{filepath.Join(dir, l.name)}, trace.Options{Layout: l.layout}, func(r *trace.Request) bool {
			if r.Client != "127.0.0.1" { // the test's wait for the port
				got = append(got, *r)
			}
			return true
		})
	}
	if err != nil || len(got) != count || account.Parsed != account.Lines || account.Format != l.format {
		text, _ := os.ReadFile(filepath.Join(dir, l.name))
		t.Fatalf("%v, %+v from\n%s", err, account, text)
	}
	return got
}

func (l realLog) check(t *testing.T, dir, host string, traffic []knownRequest) {
	got := l.readKnown(t, dir, len(traffic))
	byPath := map[string]trace.Request{}
	for _, r := range got {
		byPath[r.Path] = r
	}
	for _, want := range traffic {
		r := byPath[want.path]
		if r.Client != want.client || r.Method != want.method || r.Status != want.status || r.Host != "" && r.Host != host || (r.Skip == "") != (want.method != "POST") {
			t.Errorf("%s: got %+v", want.path, r)
		}
		if off := int(r.Size) - want.size; off != 0 && (l.exactSizes || max(off, -off) > headerDoubt) {
			t.Errorf("%s: %d bytes, logged as %d, want %d", want.path, r.Size, r.Logged, want.size)
		}
		if l.headers && (r.Referer != knownReferer || r.UserAgent != knownAgent) {
			t.Errorf("%s: Referer %q, User-Agent %q", want.path, r.Referer, r.UserAgent)
		}
		if l.delays && want.path == "/slow" && (r.ServerDelay < slowReply || r.ServerDelay > r.Elapsed) {
			t.Errorf("%s: the first byte came after %v of %v", want.path, r.ServerDelay, r.Elapsed)
		}
		earliest, latest := want.sent.Add(-time.Second-timeSlack), time.Now()
		if l.exactTimes {
			earliest, latest = want.sent.Add(-timeSlack), want.arrived.Add(timeSlack)
		}
		if r.Start.Before(earliest) || r.Start.After(latest) {
			t.Errorf("%s: start %v is not from %v to %v", want.path, r.Start, earliest, latest)
		}
	}
}

func TestLogsOfRealNginxReadBackAsTheTraffic(t *testing.T) {
	t.Setenv("TZ", "XXX-5:30")
	const (
		main  = `'$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" "$http_x_forwarded_for"'`
		vhost = `'$host:80 $remote_addr - $remote_user [$time_local] "$request" $status $bytes_sent "$http_referer" "$http_user_agent"'`
		json  = `escape=json '{"msec":$msec,"remote_addr":"$remote_addr","host":"$host","request":"$request","status":$status,' ` +
			`'"body_bytes_sent":$body_bytes_sent,"request_time":$request_time,"http_referer":"$http_referer","http_user_agent":"$http_user_agent"}'`
		own = `log_format own '$msec|$http_user_agent|$remote_addr $request_method $scheme://$host$request_uri '
			'$status $bytes_sent/$body_bytes_sent urt=$upstream_response_time rt=$request_time $http_referer';`
	)
	logs := []realLog{
		{name: "combined", format: "combined", exactSizes: true, headers: true},
		{name: "main", format: "combined", exactSizes: true, headers: true},
		{name: "vhost", format: "vhost", headers: true},
		{name: "json", format: "json", exactTimes: true, exactSizes: true, headers: true},
		{name: "own", layout: own, format: "nginx-layout", exactTimes: true, exactSizes: true, headers: true},
	}
	server := "location / { proxy_pass http://" + knownOrigin(t) + "; proxy_buffering off; }"
	for _, l := range logs {
		server += fmt.Sprintf(" access_log %s %[1]s;", l.name)
	}
	dir := testkit.OpenDir(t)
	addr, _ := testkit.Nginx(t, dir, "1", fmt.Sprintf("log_format main %s; log_format vhost %s; log_format json %s; %s", main, vhost, json, own), server)
	traffic := sendKnownTraffic(t, addr, "")
	for _, l := range logs {
		t.Run(l.name, func(t *testing.T) { l.check(t, dir, "site.example", traffic) })
	}
}

func TestLogsOfRealSquidReadBackAsTheTraffic(t *testing.T) {
	t.Setenv("TZ", "XXX+8")
	const own = `logformat own %{%Y-%m-%dT%H:%M:%S}tg.%03tu %-15>a %6tr "%rm %ru" %03>Hs %<st "%{User-Agent}>h" %{Referer}>h %Ss`
	for _, mimeHeaders := range []string{"off", "on"} {
		logs := []realLog{
			{name: "squid", format: "squid", exactTimes: true, headers: mimeHeaders == "on"},
			{name: "common", format: "squid-common"},
			{name: "combined", format: "squid-combined", headers: true},
			{name: "own", layout: own, format: "squid-layout", exactTimes: true, headers: true},
		}
		dir, origin := testkit.OpenDir(t), knownOrigin(t)
		config := own + "\nlog_mime_hdrs " + mimeHeaders + "\n"
		for _, l := range logs {
			config += fmt.Sprintf("access_log stdio:%s %s\n", filepath.Join(dir, l.name), l.name)
		}
		traffic := sendKnownTraffic(t, startLoggingSquid(t, dir, config), "http://"+origin)
		for _, l := range logs {
			t.Run(l.name+", log_mime_hdrs "+mimeHeaders, func(t *testing.T) { l.check(t, dir, origin, traffic) })
		}
	}
}

func startLoggingSquid(t *testing.T, dir, config string) (addr string) {
	addr, path := testkit.FreeAddr(t), filepath.Join(dir, "squid.conf")
	config += "http_port " + addr + `
acl loopback dst 127.0.0.1
http_access allow loopback
cache deny all
strip_query_terms off
cache_log /dev/null
pid_filename none
visible_hostname logs
pinger_enable off
shutdown_lifetime 0 seconds
`
	if err := os.WriteFile(path, []byte(config), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := os.Chmod(dir, 0o777); err != nil { // Squid gives up root before it opens its logs
		t.Fatal(err)
	}
	_, port, _ := net.SplitHostPort(addr)
	cmd := exec.Command(testkit.Tool(t, "squid"), "-N", "-n", "logs"+port, "-f", path)
	cmd.Stderr = os.Stderr
	testkit.Start(t, cmd)
	testkit.WaitListening(t, addr)
	return addr
}
