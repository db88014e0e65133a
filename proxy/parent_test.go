package proxy

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func through(parent string) func(*Config) {
	return func(c *Config) { c.Parent = &url.URL{Scheme: "http", Host: parent} }
}

func tunnelling(to ...string) func(*Config) { return func(c *Config) { c.AllowConnect = to } }

func TestForwardProxiesChain(t *testing.T) {
	parent := newRig(t, loopback{t}, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "max-age=60")
		fmt.Fprint(w, r.RequestURI, " ", len(r.Header["Via"]))
	}), forwarding())
	child := newRig(t, loopback{t}, nil, forwarding(), through(parent.addr))
	for _, path := range []string{"/a", "/b|c?d"} {
		expect(t, "the target and the proxies on its way", child.get("http://"+parent.origin+path).body, path+" 2")
		expect(t, "the parent's copy", parent.get("http://"+parent.origin+path).cacheStatus(), "hit")
		expect(t, "the child's copy", child.get("http://"+parent.origin+path).cacheStatus(), "hit")
	}
}

func TestTunnelsGoThroughTheParent(t *testing.T) {
	testkit.NoLeaks(t)
	far := loopback{t}.Listen()
	defer far.Close()
	go func() {
		if conn, err := far.Accept(); err == nil {
			fmt.Fprint(conn, "the server speaks first")
			conn.Close()
		}
	}()
	parent := newRig(t, loopback{t}, nil, forwarding(), tunnelling(far.Addr().String()))
	child := newRig(t, loopback{t}, nil, forwarding(), tunnelling("127.0.0.1:*"), through(parent.addr))
	expect(t, "what only the parent refuses", child.send("CONNECT "+child.origin).head().StatusCode, 403)
	c := child.send("CONNECT " + far.Addr().String())
	expect(t, "status", c.head().StatusCode, 200)
	got, _ := io.ReadAll(c.in)
	expect(t, "bytes", string(got), "the server speaks first")
}

func TestAParentWidensNoAllowList(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) { // in memory, the origin plays the parent
		r := newRig(t, n, says(""), forwarding("*:80"), tunnelling("*"), through("parent.test:3128"))
		for line, want := range map[string]int{
			"GET http://a.test/": 200, "GET http://a.test:81/": 403, "GET http://localhost/": 403, "GET http://10.0.0.1/": 403,
			"CONNECT a.test:22": 403, "CONNECT 10.0.0.1:443": 403,
		} {
			expect(t, line, r.send(line).head().StatusCode, want)
		}
	})
}

func TestAProxyThatIsItsOwnParentSaysSo(t *testing.T) {
	l := loopback{t}.Listen()
	r := newRig(t, loopback{t}, nil, forwarding(), tunnelling("127.0.0.1:*"), through(l.Addr().String()))
	serve(t, l, r.Proxy)
	expect(t, "the text", strings.Contains(r.get("http://"+r.origin).body, "come back"), true)
	expect(t, "a tunnel", r.send("CONNECT "+r.origin).head().StatusCode, 502)
}

func TestBytesSentWithAConnectReachTheFarEnd(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, says("through"), forwarding(), tunnelling("site.test:80"))
		c := r.send("CONNECT site.test:80", "\r\nGET / HTTP/1.1\r\nHost: site.test")
		expect(t, "status", c.head().StatusCode, http.StatusOK)
		c.method = http.MethodGet
		expect(t, "the answer from inside the tunnel", c.answer().body, "through")
	})
}
