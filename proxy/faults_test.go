package proxy

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

const (
	storable = "HTTP/1.1 200 OK\r\nCache-Control: max-age=60\r\n"
	tenBytes = storable + "Content-Length: 10\r\n\r\n"
	chunked  = storable + "Transfer-Encoding: chunked\r\n\r\n"
)

// brokenAnswers are what an origin sends before it fails, and the status that a
// client then gets. With a 200, the body must be seen to be cut.
var brokenAnswers = []struct {
	sent   string
	status int
}{
	{"", 502}, {"HTTP/1.1 200 OK\r\nCache-Con", 502}, {tenBytes, 502},
	{tenBytes + "01234", 200}, {chunked + "5\r\n01234\r\n", 200}, {chunked + "a\r\n01234", 200},
	{strings.Replace(chunked, "max-age=60", "no-store", 1) + "5\r\n01234\r\n", 200},
}

// failsOnce sends text and calls fail for the first request, and answers the others properly.
func failsOnce(text string, fail func(net.Conn)) http.Handler {
	var asked atomic.Int32
	return raw(func(_ *http.Request, conn net.Conn) bool {
		if asked.Add(1) > 1 {
			fmt.Fprint(conn, tenBytes+"abcdefghij")
			return true
		}
		fmt.Fprint(conn, text)
		fail(conn)
		return false
	})
}

func awaitClose(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) }

func TestAnOriginThatClosesOrResets(t *testing.T) {
	testkit.NoLeaks(t)
	for _, c := range brokenAnswers {
		for _, reset := range []bool{false, true} {
			r := newRig(t, loopback{t}, failsOnce(c.sent, func(conn net.Conn) {
				if reset {
					_ = conn.(*net.TCPConn).SetLinger(0)
				}
			}))
			// A reset may overtake the bytes before it.
			if got := r.get("/a"); (got.StatusCode != c.status && (!reset || got.StatusCode != http.StatusBadGateway)) || (got.cut != nil) != (got.StatusCode == http.StatusOK) {
				t.Errorf("after %q, reset %v: status %d, body %q, cut %v", c.sent, reset, got.StatusCode, got.body, got.cut)
			}
			expect(t, "the next body", r.get("/a").body, "abcdefghij")
		}
	}
}

func TestAnOriginThatStalls(t *testing.T) {
	for _, c := range brokenAnswers {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			r, began := newRig(t, n, failsOnce(c.sent, awaitClose)), time.Now()
			got := r.get("/a")
			expect(t, c.sent, got.StatusCode, map[int]int{502: 504, 200: 200}[c.status])
			expect(t, "cut", got.cut != nil, c.status == 200)
			expect(t, "the wait", time.Since(began), timeout)
			expect(t, "the next body", r.get("/a").body, "abcdefghij")
		})
	}
}

func TestAnOriginThatLiesAboutItsFraming(t *testing.T) {
	for sent, want := range map[string]int{
		storable + "Content-Length: 3\r\nContent-Length: 5\r\n\r\n01234": 502,
		storable + "Content-Length: -5\r\n\r\n01234":                     502,
		storable + "Content-Length: 99999999999999\r\n\r\n":              502,
		storable + "Transfer-Encoding: gzip\r\n\r\n01234":                502,
		storable + "Big: " + strings.Repeat("x", 1<<20) + "\r\n\r\n":     502,
		storable + "\r\nends with the connection, whole or not":          200,
	} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			r := newRig(t, n, failsOnce(sent, func(net.Conn) {}))
			expect(t, sent[:min(len(sent), 80)], r.get("/a").StatusCode, want)
			expect(t, "the next body", r.get("/a").body, "abcdefghij")
		})
	}
}

func TestBytesPastTheLengthAnswerNoOtherRequest(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, failsOnce(tenBytes+"0123456789"+tenBytes+"left over!", awaitClose))
		expect(t, "the first body", r.get("/a").body, "0123456789")
		synctest.Wait()
		expect(t, "another body", r.get("/b").body, "abcdefghij")
	})
}

func TestACutStreamResetsAnHTTP10Client(t *testing.T) {
	testkit.NoLeaks(t)
	seen := make(chan struct{})
	c := newRig(t, loopback{t}, failsOnce(chunked+"5\r\n01234\r\n", func(net.Conn) { <-seen })).send("GET /a HTTP/1.0")
	resp := c.head()
	close(seen)
	if body, err := io.ReadAll(resp.Body); err == nil {
		t.Errorf("%q ended as if it were whole", body)
	}
}

// zeros answers with size bytes, and tells done whether it could send them all.
func zeros(size int64, declared bool, done chan<- error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if w.Header().Set("Cache-Control", "max-age=60"); declared {
			w.Header().Set("Content-Length", fmt.Sprint(size))
		}
		var err error
		for block, left := make([]byte, 256<<10), size; left > 0 && err == nil; left -= int64(len(block)) {
			_, err = w.Write(block)
		}
		done <- err
	}
}

func TestClientsThatVanishStopTheFetch(t *testing.T) {
	testkit.NoLeaks(t)
	for _, declared := range []bool{true, false} {
		done := make(chan error, 1)
		r := newRig(t, loopback{t}, zeros(1<<40, declared, done))
		for range 10 {
			c := r.send("GET /a")
			c.head()
			c.Close()
			expect(t, "the origin was stopped", <-done != nil, true)
		}
		expect(t, "objects stored", r.role.Cache.Stats().Objects, 0)
	}
}

func TestClientsThatDribbleOrFallSilentAreDropped(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		done, began := make(chan error, 1), time.Now()
		r := newRig(t, n, zeros(1<<30, true, done))
		r.send("GET /unread")
		expect(t, "the origin was stopped", <-done != nil, true)
		expect(t, "the wait for a reader", time.Since(began), timeout)

		r, began = newRig(t, n, raw(func(*http.Request, net.Conn) bool { return false })), time.Now()
		c := r.send("POST /a", "Content-Length: 10")
		for range 3 {
			time.Sleep(timeout - time.Second)
			fmt.Fprint(c, "x")
		}
		awaitClose(c)
		expect(t, "the wait for an upload", time.Since(began), 4*timeout-3*time.Second)

		conn, _ := n.Dial(t.Context(), "tcp", r.addr)
		began = time.Now()
		for _, err := fmt.Fprint(conn, "GET /a HTTP/1.1\r\nSlow: "); err == nil; _, err = fmt.Fprint(conn, "x") {
			time.Sleep(7 * time.Second)
		}
		expect(t, "the wait for a head", time.Since(began), 35*time.Second)
	})
}

func TestA2GBObjectStreamsInConstantMemory(t *testing.T) {
	testkit.NoLeaks(t)
	for declared, size := range map[bool]int64{true: 2 << 30, false: 256 << 20} {
		if testing.Short() {
			size = 128 << 20
		}
		r := newRig(t, loopback{t}, zeros(size, declared, make(chan error, 1)))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		n, err := io.Copy(io.Discard, r.send("GET /a").head().Body)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; n != size || err != nil || allocated > 32<<20 {
			t.Errorf("got %d of %d bytes (%v), and allocated %d", n, size, err, allocated)
		}
	}
}
