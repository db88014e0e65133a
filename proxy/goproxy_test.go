package proxy

import (
	"context"
	"fmt"
	"io"
	stdlog "log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/elazarl/goproxy"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// Each default of goproxy's that would spoil a measurement or open a hole is
// first shown on goproxy as it comes, and then shown to be undone.
func TestGoproxyDefaultsAreUndone(t *testing.T) {
	var peers sync.Map
	var together sync.WaitGroup
	resume := make(chan struct{})
	origin := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/echo":
			fmt.Fprint(w, r.Header.Get(r.URL.RawQuery))
		case "/large":
			w.Header().Set("Content-Length", "100000")
			fmt.Fprint(w, strings.Repeat("x", 100000))
		case "/early":
			w.WriteHeader(http.StatusEarlyHints)
		case "/together":
			peers.Store(r.RemoteAddr, true)
			together.Done()
			together.Wait()
		case "/stream", "/cut":
			fmt.Fprint(w, "first")
			w.(http.Flusher).Flush()
			if r.URL.Path == "/stream" {
				<-resume
			}
			panic(http.ErrAbortHandler)
		case "/silent":
			<-resume
		case "/fail":
			panic(http.ErrAbortHandler)
		}
	})
	const patience = 2 * timeout
	within := func(c *call) bool {
		defer close(resume)
		_ = c.SetReadDeadline(time.Now().Add(patience))
		_, err := c.in.Peek(1)
		return err == nil
	}
	const site = "http://site.test"
	for name, sound := range map[string]func(r *rig) bool{
		"Accept-Encoding": func(r *rig) bool { return r.get(site+"/echo?Accept-Encoding", "Accept-Encoding: br").body == "br" },
		"no inflating":    func(r *rig) bool { return r.get(site+"/echo?Accept-Encoding").body == "" },
		"Content-Length":  func(r *rig) bool { return r.get(site+"/large").ContentLength == 100000 },
		"a cut shows":     func(r *rig) bool { return r.get(site+"/cut").cut != nil },
		"streams flush":   func(r *rig) bool { return within(r.send("GET " + site + "/stream")) },
		"timeouts":        func(r *rig) bool { return within(r.send("GET " + site + "/silent")) },
		"1xx":             func(r *rig) bool { return r.get(site+"/early").StatusCode == http.StatusEarlyHints },
		"CONNECT":         func(r *rig) bool { return r.send("CONNECT site.test:443").head().StatusCode == http.StatusForbidden },
		"hop-by-hop":      func(r *rig) bool { return r.get(site+"/echo?A", "Connection: a", "A: 1").body == "" },
		"Via":             func(r *rig) bool { return r.get(site+"/echo?Via").body != "" },
		"502":             func(r *rig) bool { return r.get(site+"/fail").StatusCode == http.StatusBadGateway },
		"idle connections": func(r *rig) bool {
			peers.Clear()
			for round := range 2 {
				together.Add(8)
				var calls []*call
				for i := range 8 {
					calls = append(calls, r.send(fmt.Sprintf("GET %s/together?%d.%d", site, round, i)))
				}
				for _, c := range calls {
					c.answer()
				}
				time.Sleep(time.Second)
			}
			connections := 0
			for range peers.Range {
				connections++
			}
			return connections == 8
		},
	} {
		t.Run(name, func(t *testing.T) {
			testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
				resume, together = make(chan struct{}), sync.WaitGroup{}
				r := newRig(t, n, origin, forwarding("site.test"))
				expect(t, "ours is sound", sound(r), true)
			})
			testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
				resume, together = make(chan struct{}), sync.WaitGroup{}
				expect(t, "goproxy's is sound", sound(stockGoproxy(t, n, serve(t, n.Listen(), origin))), false)
			})
		})
	}
}

// stockGoproxy reaches only origin, and swaps each body as a cache would.
func stockGoproxy(t *testing.T, n testNetwork, origin string) *rig {
	stock := goproxy.NewProxyHttpServer()
	stock.Logger, stock.Tr.Proxy = stdlog.New(io.Discard, "", 0), nil
	stock.Tr.DialContext = func(ctx context.Context, network, _ string) (net.Conn, error) { return n.Dial(ctx, network, origin) }
	stock.ConnectDial = func(network, _ string) (net.Conn, error) { return n.Dial(t.Context(), network, origin) }
	stock.OnResponse().DoFunc(func(resp *http.Response, _ *goproxy.ProxyCtx) *http.Response {
		if resp != nil {
			resp.Body = struct{ io.ReadCloser }{resp.Body}
		}
		return resp
	})
	return &rig{t: t, net: n, addr: serve(t, n.Listen(), stock)}
}

func TestUpstreamCertificatesAreVerified(t *testing.T) {
	origin := httptest.NewUnstartedServer(http.NotFoundHandler())
	origin.Config.ErrorLog = stdlog.New(io.Discard, "", 0)
	origin.StartTLS()
	defer origin.Close()
	r := newRig(t, loopback{t}, nil, func(c *Config) { c.Upstream, _ = url.Parse(origin.URL) })
	expect(t, "status", r.get("/").StatusCode, http.StatusBadGateway)
}

func TestTheEnvironmentsProxyIsIgnored(t *testing.T) {
	t.Setenv("HTTP_PROXY", "http://other.test:1")
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.RequestURI) }), forwarding("site.test"))
		expect(t, "the target, which a proxy would get in absolute form", r.get("http://site.test/a").body, "/a")
	})
}
