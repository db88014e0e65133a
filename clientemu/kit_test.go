package clientemu

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
)

// plain has a round trip and no rate, so a new connection's response takes
// 200 ms and a kept one's 100.
const plain = `
workload: {generate: {}}
tcp: {mss: 1000, slow_start: none}
clients: {link: {rtt: 100ms}, timeout: 5s}
`

// configure replays log against addr, from now.
func configure(t *testing.T, n *testkit.Network, addr, log string, sets ...string) Config {
	t.Helper()
	plan, err := scenario.Parse("test.yaml", []byte(plain), sets)
	if err != nil {
		t.Fatal(err)
	}
	sc, w := plan.Runs[len(plan.Runs)-1].Scenario, replaytest.Script(t, log)
	return Config{
		Scenario: sc, Workload: w, Site: content.FromWorkload(w, sc.Origin), Clock: tracetime.New(w.Start, time.Now(), sc.Speed),
		Upstream: addr, Dial: n.Dial,
	}
}

func run(t *testing.T, c Config) replaytest.Events {
	t.Helper()
	var events replaytest.Events
	c.Events = &events
	if err := Run(t.Context(), c); err != nil {
		t.Fatal(err)
	}
	return events
}

// expect compares the requests and prefetches with want, a line for each.
func expect(t *testing.T, events replaytest.Events, want ...string) {
	t.Helper()
	if got, want := events.Told(event.Request, event.Prefetch), strings.Join(want, "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// serve answers with net/http, in HTTP/1 or h2c.
func serve(t *testing.T, n *testkit.Network, handle http.HandlerFunc) string {
	l, server := n.Listen(), admin.NewServer(handle, zerolog.Nop())
	go func() { _ = server.Serve(l) }()
	t.Cleanup(func() { server.Close() })
	return l.Addr().String()
}

// peer is the server's end of an HTTP/1 connection, for a test to script.
type peer struct {
	net.Conn
	requests *bufio.Reader
}

// next is nil when the client has closed.
func (p peer) next() *http.Request {
	r, _ := http.ReadRequest(p.requests)
	return r
}

func (p peer) say(text string) { _, _ = io.WriteString(p, text) }

const ok = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nhi"

// serveRaw closes each connection when handle returns.
func serveRaw(t *testing.T, n *testkit.Network, handle func(peer)) string {
	l := n.Listen()
	t.Cleanup(func() { l.Close() })
	go func() {
		for c, err := l.Accept(); err == nil; c, err = l.Accept() {
			go func() {
				defer c.Close()
				handle(peer{c, bufio.NewReader(c)})
			}()
		}
	}()
	return l.Addr().String()
}
