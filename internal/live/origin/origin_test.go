package origin

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
	"github.com/prefetchlab/prefetchlab/unit"
)

// start serves a log of lines "URL STATUS SIZE", a minute apart, or a generated site if there are none.
func start(t *testing.T, spec scenario.Origin, lines ...string) *Origin {
	t.Helper()
	sc, log := scenario.Default(), ""
	sc.Origin, sc.Workload.Trace = spec, []string{"-"}
	if lines == nil {
		sc.Workload.Trace, sc.Workload.Generate = nil, &scenario.Generate{Visitors: 1}
	}
	for i, line := range lines {
		url, reply, _ := strings.Cut(line, " ")
		log += fmt.Sprintf("ann - - [01/Jul/2025:12:%02d:00 +0000] \"GET %s HTTP/1.1\" %s\n", i, url, reply)
	}
	w, site, err := source.Load(t.Context(), sc, source.Options{Stdin: strings.NewReader(log)})
	if err != nil {
		t.Fatal(err)
	}
	o, err := New(Config{Scenario: sc, Workload: w, Site: site, Clock: tracetime.New(w.Start, time.Now(), 1), Log: zerolog.Nop()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { o.Close() })
	return o
}

func get(o *Origin, url string, fields ...string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, url, nil)
	for i := 0; i < len(fields); i += 2 {
		r.Header.Set(fields[i], fields[i+1])
	}
	o.ServeHTTP(w, r)
	return w
}

// The virtual clock takes status, body and header size from package content.
func TestTheWireIsWhatTheVirtualClockAssumes(t *testing.T) {
	for _, mirror := range []string{"", "../../workload/mirror/testdata/v1", "../../workload/mirror/testdata/shop.har", "../../workload/mirror/testdata"} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			host, lines := "", []string{
				"/ 200 70001", "/about 200 900", "/about 200 950", "/old?id=7 302 85", "/q? 200 5", "/no 404 0", "/beacon 204 0", "/a|b 200 0", "/odd 520 9", "/reset 205 0",
				"/shop.har 200 1",
			}
			if strings.HasSuffix(mirror, ".har") {
				host = "http://shop.example"
			}
			for i := range lines {
				lines[i] = host + lines[i]
			}
			o, l := start(t, scenario.Origin{Mirror: mirror}, lines...), n.Listen()
			server := &http.Server{Handler: o}
			go func() { _ = server.Serve(l) }()
			defer server.Close()
			w := o.cfg.Workload
			for id := range w.Objects {
				for _, mode := range []workload.Mode{workload.Get, workload.Head, workload.Revalidate, workload.Range} {
					reply := o.cfg.Site.Answer(workload.ObjectID(id), 0)
					r := request.Request{Hosts: w.Hosts, Object: &w.Objects[id], Mode: mode, Length: 10}
					if mode == workload.Revalidate {
						r.Validator = reply.ETag
					}
					conn, err := n.Dial(t.Context(), "tcp", l.Addr().String())
					if err != nil {
						t.Fatal(err)
					}
					if _, err := conn.Write(r.Append(nil, "HTTP/1.1", r.Header())); err != nil {
						t.Fatal(err)
					}
					var wire bytes.Buffer
					got, err := http.ReadResponse(bufio.NewReader(io.TeeReader(conn, &wire)), &http.Request{Method: r.Method()})
					if err != nil {
						t.Fatal(err)
					}
					size, _ := io.Copy(io.Discard, got.Body)
					conn.Close()
					status, body := reply.Serve(mode, r.Length, r.Validator)
					if header := reply.HeaderBytes(status, body); got.StatusCode != status || unit.Bytes(size) != body || unit.Bytes(wire.Len()) != header+body {
						t.Errorf("%q %s in mode %d: want %d with %v and %v, got %dB:\n%.400s", mirror, r.Object.Path, mode, status, header, body, wire.Len(), &wire)
					}
				}
			}
		})
	}
}

func TestDelayAndChangeFollowTheClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o, began := start(t, scenario.Origin{Delay: random.Always(150 * time.Millisecond)}, "/a 200 900", "/a 200 950"), time.Now()
		old := get(o, "/a")
		if took := time.Since(began); took != 150*time.Millisecond || old.Body.Len() != 900 {
			t.Errorf("%d bytes after %v", old.Body.Len(), took)
		}
		if part := get(o, "/a", "Range", "bytes=100-199"); part.Body.String() != old.Body.String()[100:200] {
			t.Errorf("the range is not part of the whole: %q", part.Body)
		}
		time.Sleep(time.Minute)
		if fresh := get(o, "/a", "If-None-Match", old.Header().Get("Etag")); fresh.Body.Len() != 950 || fresh.Body.String()[:50] == old.Body.String()[:50] {
			t.Errorf("after the change: %d with %d bytes", fresh.Code, fresh.Body.Len())
		}
		if sent, ok := testutil.ToFloat64(o.metrics.sent), testutil.ToFloat64(o.metrics.requests[2]); sent != 1950 || ok != 3 {
			t.Errorf("metrics count %v bytes in %v responses", sent, ok)
		}
	})
}

func TestHostsAreKeptApartAndOnlyReadsAreTaken(t *testing.T) {
	o := start(t, scenario.Origin{}, "http://a.example/x 200 10", "http://b.example:8080/x 200 20", "http://a.example/a|b 200 30")
	for url, want := range map[string]int{"http://A.example:80/x": 10, "http://b.example:8080/x": 20, "http://c.example/x": 0, "http://a.example/a%7Cb": 30} {
		if got := get(o, url).Body.Len(); got != want {
			t.Errorf("%s: %d bytes, want %d", url, got, want)
		}
	}
	w := httptest.NewRecorder()
	if o.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "http://a.example/x", nil)); w.Code != http.StatusMethodNotAllowed {
		t.Errorf("POST got %d", w.Code)
	}
}

func TestGeneratedPagesHaveTheLinksThatTheVirtualClockKnows(t *testing.T) {
	o := start(t, scenario.Origin{})
	links, want := hint.PageLinks("/", get(o, "/").Body.Bytes()), o.cfg.Site.Links(o.cfg.Workload.ByURL["/"])
	if len(links) < 3 || fmt.Sprint(links) != fmt.Sprint(want) {
		t.Fatalf("links %v, want %v", links, want)
	}
	for _, link := range links {
		if got := get(o, link).Code; got != http.StatusOK {
			t.Errorf("%s: %d", link, got)
		}
	}
}

func TestTheUsersServerGetsEveryRequestAndNoClientsName(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Encoding", "gzip") // which the origin must not undo
		fmt.Fprint(w, r.Host, r.RequestURI, r.Header)
	}))
	o := start(t, scenario.Origin{URL: server.URL + "/shop"}, "http://logged.example/x 200 10")
	got := get(o, "http://logged.example/x?a;b=%zz", hint.ClientField, "ann", "Sec-Purpose", "prefetch").Body.String()
	if want := server.Listener.Addr().String() + "/shop/x?a;b=%zzmap[Sec-Purpose:[prefetch]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	server.Close()
	if got := get(o, "/x").Code; got != http.StatusBadGateway {
		t.Errorf("with the server gone: %d", got)
	}
}
