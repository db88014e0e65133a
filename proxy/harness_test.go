package proxy

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// testNetwork is testkit's, on which time is exact, or loopback.
type testNetwork interface {
	Listen() net.Listener
	Dial(ctx context.Context, network, addr string) (net.Conn, error)
}

type loopback struct{ t testing.TB }

func (l loopback) Listen() net.Listener {
	listener, err := admin.Listen(":0")
	if err != nil {
		l.t.Fatal(err)
	}
	return listener
}

func (loopback) Dial(ctx context.Context, network, addr string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, network, addr)
}

func serve(t testing.TB, l net.Listener, h http.Handler) string {
	server := admin.NewServer(h, zerolog.Nop())
	go func() { _ = admin.Serve(context.Background(), server, l, 0) }()
	t.Cleanup(func() { server.Close() })
	return l.Addr().String()
}

// raw is an origin that writes its own bytes. It keeps the connection if answer returns true.
func raw(answer func(r *http.Request, conn net.Conn) (keep bool)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		conn, rw, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		for answer(r, conn) {
			var err error
			if r, err = http.ReadRequest(rw.Reader); err != nil {
				return
			}
			_, _ = io.Copy(io.Discard, r.Body)
		}
	}
}

const timeout = 30 * time.Second

// rig is a proxy that stands alone, with the defaults of the command.
type rig struct {
	*Proxy
	t            *testing.T
	net          testNetwork
	addr, origin string
}

// newRig makes a reverse proxy for origin. In memory, every host is the origin.
func newRig(t *testing.T, n testNetwork, origin http.Handler, changes ...func(*Config)) *rig {
	r := &rig{t: t, net: n, origin: serve(t, n.Listen(), origin)}
	cfg := Config{Settings: scenario.DefaultProxy(), Upstream: &url.URL{Scheme: "http", Host: r.origin}, Timeout: timeout, ServeStale: time.Hour}
	cfg.Settings.Cache.Size = 1 << 20
	if _, real := n.(loopback); !real {
		cfg.Dial = func(ctx context.Context, network, _ string) (net.Conn, error) { return n.Dial(ctx, network, r.origin) }
	}
	for _, change := range changes {
		change(&cfg)
	}
	var err error
	if r.Proxy, err = New(cfg); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { r.Close() })
	r.addr = serve(t, n.Listen(), r.Proxy)
	return r
}

func forwarding(allow ...string) func(*Config) {
	return func(c *Config) { c.Upstream, c.Allow = nil, allow }
}

// call is a request that has been sent on a connection of its own.
type call struct {
	net.Conn
	t      *testing.T
	in     *bufio.Reader
	method string
}

// send writes a request line, in HTTP/1.1 unless it says otherwise, and fields.
func (r *rig) send(line string, fields ...string) *call {
	conn, err := r.net.Dial(context.Background(), "tcp", r.addr)
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { conn.Close() })
	if !strings.Contains(line, " HTTP/") {
		line += " HTTP/1.1"
	}
	fmt.Fprintf(conn, "%s\r\n%s\r\n\r\n", line, strings.Join(append([]string{"Host: site.test"}, fields...), "\r\n"))
	return &call{conn, r.t, bufio.NewReader(conn), strings.Fields(line)[0]}
}

func (c *call) head() *http.Response {
	c.t.Helper()
	resp, err := http.ReadResponse(c.in, &http.Request{Method: c.method})
	if err != nil {
		c.t.Fatal(err)
	}
	return resp
}

type answer struct {
	*http.Response
	body string
	cut  error
}

func (c *call) answer() answer {
	c.t.Helper()
	resp := c.head()
	body, err := io.ReadAll(resp.Body)
	return answer{resp, string(body), err}
}

func (r *rig) get(target string, fields ...string) answer {
	r.t.Helper()
	c := r.send("GET "+target, fields...)
	defer c.Close()
	return c.answer()
}

// cacheStatus is the parameters of the proxy's own member of that field.
func (a answer) cacheStatus() string {
	lines := append([]string{""}, a.Header["Cache-Status"]...)
	return strings.TrimPrefix(lines[len(lines)-1], "prefetchlab; ")
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
