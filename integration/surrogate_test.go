//go:build integration

package integration

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// surrogateProcess is `prefetchlab surrogate`, trusting the test's X-Forwarded-For.
type surrogateProcess struct {
	*exec.Cmd
	t           *testing.T
	addr, admin string
}

func startSurrogate(t *testing.T, upstream string, args ...string) surrogateProcess {
	t.Helper()
	s := surrogateProcess{t: t, addr: testkit.FreeAddr(t), admin: testkit.FreeAddr(t)}
	if !slices.Contains(args, "--scenario") {
		args = append([]string{"--predictor", "dg"}, args...)
	}
	s.Cmd = exec.Command(testkit.Binary(t), append([]string{
		"surrogate", "--upstream", upstream, "--listen", s.addr, "--admin", s.admin,
		"--trust", "127.0.0.1", "--log-level", "error",
	}, args...)...)
	s.Stderr = os.Stderr
	testkit.Start(t, s.Cmd)
	testkit.WaitListening(t, s.admin)
	return s
}

func (s surrogateProcess) get(client int, path string) http.Header {
	s.t.Helper()
	req, _ := http.NewRequest(http.MethodGet, "http://"+s.addr+path, nil)
	req.Header.Set("X-Forwarded-For", fmt.Sprint("192.0.2.", client))
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		s.t.Fatal(err)
	}
	defer resp.Body.Close()
	if _, err := io.Copy(io.Discard, resp.Body); err != nil {
		s.t.Fatal(err)
	}
	return resp.Header
}

// teach has three clients go from /a.html to /b.html.
func (s surrogateProcess) teach() {
	for client := range 3 {
		s.get(client, "/a.html")
		s.get(client, "/b.html")
	}
}

func (s surrogateProcess) metrics() []byte {
	s.t.Helper()
	resp, err := http.Get("http://" + s.admin + "/metrics")
	if err != nil {
		s.t.Fatal(err)
	}
	defer resp.Body.Close()
	text, _ := io.ReadAll(resp.Body)
	return text
}

func (s surrogateProcess) metric(name string) float64 {
	s.t.Helper()
	line := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + ` (\S+)$`).FindSubmatch(s.metrics())
	if line == nil {
		s.t.Fatalf("there is no metric %s", name)
	}
	value, _ := strconv.ParseFloat(string(line[1]), 64)
	return value
}

func (s surrogateProcess) await(what string, done func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatal("still waiting for ", what)
		}
	}
}

func publicPage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Cache-Control", "max-age=600")
	fmt.Fprint(w, "<!doctype html>")
}

func TestSurrogateFinishesAnHTTP2RequestOverTLSAndSavesAtShutdown(t *testing.T) {
	dir, release := t.TempDir(), make(chan struct{})
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		publicPage(w, r)
		w.(http.Flusher).Flush()
		<-release
		fmt.Fprint(w, r.Header.Get("X-Forwarded-Proto"))
	}))
	defer origin.Close()
	lender := httptest.NewUnstartedServer(nil) // of a certificate, and of a client that trusts it
	lender.EnableHTTP2 = true
	lender.StartTLS()
	defer lender.Close()
	key, _ := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	both, model := filepath.Join(dir, "both.pem"), filepath.Join(dir, "model")
	if err := os.WriteFile(both, append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600); err != nil {
		t.Fatal(err)
	}

	s := startSurrogate(t, origin.URL, "--tls-cert", both, "--tls-key", both, "--model", model, "--grace", "2m")
	resp, err := lender.Client().Get("https://" + s.addr + "/a.html")
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	_ = s.Process.Signal(syscall.SIGTERM)
	s.await("the port to close", func() bool {
		conn, err := net.Dial("tcp", s.addr)
		return err != nil || conn.Close() != nil
	})
	close(release)
	if body, err := io.ReadAll(resp.Body); string(body) != "<!doctype html>https" || err != nil || resp.ProtoMajor != 2 {
		t.Errorf("%s gave %q, %v", resp.Proto, body, err)
	}
	if err := s.Wait(); err != nil {
		t.Errorf("it ended with %v", err)
	}
	if n := startSurrogate(t, origin.URL, "--model", model).metric("prefetchlab_surrogate_predictor_objects"); n != 1 {
		t.Errorf("it starts again knowing %g objects, want the last request's", n)
	}
}

func TestSurrogateKilledDuringASaveStartsWarm(t *testing.T) {
	origin := httptest.NewServer(http.HandlerFunc(publicPage))
	defer origin.Close()
	dir := t.TempDir()
	model := filepath.Join(dir, "model")
	drafts := func() bool {
		found, _ := filepath.Glob(filepath.Join(dir, ".*"))
		return found != nil
	}
	s := startSurrogate(t, origin.URL, "--model", model)
	s.teach()
	_ = s.Process.Signal(syscall.SIGTERM)
	_ = s.Wait()

	for caught := 0; caught < 3; { // a draft that is left shows that the kill came during a save
		s := startSurrogate(t, origin.URL, "--model", model, "--save-every", "1us")
		s.await("a save", drafts)
		_ = s.Process.Kill()
		if _ = s.Wait(); drafts() {
			caught++
		}
	}
	if link := startSurrogate(t, origin.URL, "--model", model).get(9, "/a.html").Get("Link"); link != "</b.html>; rel=prefetch" || drafts() {
		t.Errorf("Link is %q; drafts are left: %v", link, drafts())
	}
}

func TestSurrogateStreams2GBAndOutlivesResetsInConstantResources(t *testing.T) {
	const size = 2_000_000_000
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Connection", "close") // so that none is kept for later
		w.Header().Set("Cache-Control", "max-age=600")
		w.Header().Set("Content-Type", "text/html")
		w.Header().Set("Content-Length", strconv.Itoa(size))
		piece := []byte(strings.Repeat("x", 1_000_000))
		for range size / len(piece) {
			if _, err := w.Write(piece); err != nil {
				return
			}
			if r.URL.Path == "/reset" {
				conn, _, _ := http.NewResponseController(w).Hijack()
				_ = conn.(*net.TCPConn).SetLinger(0)
				conn.Close()
				return
			}
		}
	}))
	defer origin.Close()
	s := startSurrogate(t, origin.URL, "--cache", "64MB", "--predictor", "links")
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	take := func(path string, most int64) (int64, error) {
		resp, err := client.Get("http://" + s.addr + path)
		if err != nil {
			return 0, err
		}
		defer resp.Body.Close()
		if resp.StatusCode != http.StatusOK {
			return 0, fmt.Errorf("status %d", resp.StatusCode)
		}
		return io.CopyBuffer(struct{ io.Writer }{io.Discard}, io.LimitReader(resp.Body, most), make([]byte, 1<<20))
	}
	_, _ = take("/reset", size) // so that all that it starts once has started
	goroutines, files := s.metric("go_goroutines"), s.metric("process_open_fds")
	for range 20 {
		if n, err := take("/reset", size); err == nil {
			t.Fatalf("%d bytes and a reset passed for the whole", n)
		}
		if _, err := take("/left", 100); err != nil {
			t.Fatal(err)
		}
	}
	if n, err := take("/whole", size+1); n != size || err != nil {
		t.Errorf("%d bytes came: %v", n, err)
	}
	if held := s.metric("go_memstats_sys_bytes"); held > 100e6 { // which never falls
		t.Errorf("it took %.0f MB", held/1e6)
	}
	s.await("goroutines and descriptors to be freed", func() bool {
		return s.metric("go_goroutines") <= goroutines && s.metric("process_open_fds") <= files
	})
}

func TestTheSurrogateServesAScenariosHints(t *testing.T) {
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Cache-Control", "max-age=600")
		w.Header().Set("Content-Type", "text/html")
		fmt.Fprint(w, strings.Repeat("<p>Words", 100))
	}))
	defer origin.Close()
	file := filepath.Join(t.TempDir(), "scenario.yaml")
	const text = `{workload: {trace: elsewhere.log}, surrogate: {predictor: {name: list, pages: {/a.html: [/b.html, /c.html, /d.html]}}, deny: [^/c]}}`
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	s := startSurrogate(t, origin.URL, "--scenario", file, "--deny", "^/d", "--min-clients", "1")
	for _, page := range []string{"/b.html", "/c.html", "/d.html"} {
		s.get(1, page)
	}
	if link := s.get(2, "/a.html").Get("Link"); link != "</b.html>; rel=prefetch" {
		t.Errorf("Link: %s", link)
	}
}
