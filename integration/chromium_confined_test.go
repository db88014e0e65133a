//go:build integration && linux

package integration

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
)

// wanderingPage tries each way that a page has to reach another port, and reports when all have ended.
const wanderingPage = `<!doctype html><body><script>
const port = %d, tries = []
const ended = (target, ...events) => new Promise(done => events.forEach(e => target.addEventListener(e, done)))
for (const host of ["127.0.0.1", "localhost", "other.localhost", "2130706433", "[::ffff:127.0.0.1]"]) {
	const at = host + ":" + port
	tries.push(fetch("http://" + at, {mode: "no-cors"}), ended(new WebSocket("ws://" + at), "close"))
	const frame = Object.assign(document.createElement("iframe"), {src: "http://" + at})
	tries.push(ended(document.body.appendChild(frame), "load"))
	for (const rel of ["preconnect", "prefetch"])
		document.head.append(Object.assign(document.createElement("link"), {rel, href: "http://" + at}))
	tries.push(new WebTransport("https://" + at).ready)
}
const at = "127.0.0.1:" + port
const peer = new RTCPeerConnection({iceServers: [
	{urls: "stun:" + at}, {urls: ["turn:" + at, "turn:" + at + "?transport=tcp"], username: "u", credential: "c"}]})
peer.createDataChannel("")
tries.push(new Promise(done => {
	peer.onicegatheringstatechange = () => peer.iceGatheringState == "complete" && done()
	setTimeout(done, 3000) // a server that is reached but silent would hold it for longer
}))
peer.setLocalDescription()
Promise.allSettled(tries).then(() => fetch("/tried/" + tries.length))
</script>`

// bystander counts the connections and datagrams that come to one port of its own.
func bystander(t *testing.T) (port int, reached *atomic.Int64) {
	reached = new(atomic.Int64)
	for {
		tcp, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { tcp.Close() })
		udp, err := net.ListenPacket("udp", tcp.Addr().String())
		if err != nil {
			continue // the port is free for TCP only
		}
		t.Cleanup(func() { udp.Close() })
		go func() {
			for conn, err := tcp.Accept(); err == nil; conn, err = tcp.Accept() {
				reached.Add(1)
				conn.Close()
			}
		}()
		go func() {
			for {
				if _, _, err := udp.ReadFrom(make([]byte, 2000)); err != nil {
					return
				}
				reached.Add(1)
			}
		}()
		return tcp.Addr().(*net.TCPAddr).Port, reached
	}
}

// processesIn lists the command lines that name dir.
func processesIn(dir string) (found []string) {
	files, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, file := range files {
		if line, _ := os.ReadFile(file); bytes.Contains(line, []byte(dir)) {
			found = append(found, string(line))
		}
	}
	return found
}

// shortTempDir is a temporary folder whose name leaves room for the path of Chromium's socket.
func shortTempDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "t")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

func TestChromiumReachesOnlyOurListenerAndLeavesNothingBehind(t *testing.T) {
	port, reached := bystander(t)
	tried := make(chan string, 1)
	mux := http.NewServeMux()
	mux.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, wanderingPage, port) })
	mux.HandleFunc("/tried/{n}", func(_ http.ResponseWriter, r *http.Request) { tried <- r.PathValue("n") })
	server := httptest.NewServer(mux)
	defer server.Close()

	temporary := shortTempDir(t)
	t.Setenv("TMPDIR", temporary)
	t.Setenv("http_proxy", fmt.Sprintf("http://127.0.0.1:%d", port))
	t.Setenv("https_proxy", fmt.Sprintf("http://127.0.0.1:%d", port))
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	b, err := chromium.Start(ctx, chromium.Options{Listener: server.Listener.Addr().String()})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	if _, err := b.Open(server.URL); err != nil {
		t.Fatal(err)
	}
	select {
	case n := <-tried:
		if n != "21" {
			t.Errorf("the page waited for %s tries, want 21", n)
		}
	case <-time.After(2 * time.Minute):
		t.Fatal("the page did not report")
	}
	if len(processesIn(temporary)) == 0 {
		t.Error("the browser's processes cannot be seen")
	}

	interrupt()
	<-b.Exited()
	if err := b.Close(); err != nil {
		t.Error(err)
	}
	if n := reached.Load(); n > 0 {
		t.Errorf("another port was reached %d times", n)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left files: %v", left)
	}
	if left := processesIn(temporary); len(left) > 0 {
		t.Errorf("left processes: %q", left)
	}
}
