package proxy

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/trace"
)

func TestTheAccessLogIsReadBack(t *testing.T) {
	var log bytes.Buffer
	var began time.Time
	var wire []int
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			time.Sleep(1500 * time.Millisecond)
			w.Header().Set("Cache-Control", "max-age=60")
			w.Header().Set("Content-Type", "text/html; charset=utf-8")
			fmt.Fprintf(w, "%1000s", "")
		}), forwarding("site.test"), func(c *Config) { c.AccessLog = &log })
		began = time.Now()
		for _, line := range []string{"GET http://site.test/é?x=1", "GET http://site.test/é?x=1", "GET http://other.test/", "CONNECT site.test:443"} {
			c := r.send(line)
			var counted bytes.Buffer
			c.in.Reset(io.TeeReader(c.Conn, &counted))
			c.answer()
			wire = append(wire, counted.Len())
			synctest.Wait()
		}
	})
	for _, result := range []string{"TCP_MISS/200", "TCP_MEM_HIT/200", "TCP_DENIED/403"} {
		expect(t, result, strings.Contains(log.String(), result), true)
	}
	var got []string
	account, err := trace.Read(t.Context(), []string{"-"}, trace.Options{Stdin: &log}, func(r *trace.Request) bool {
		if r.Skip == "" {
			got = append(got, fmt.Sprint(r.Start.Sub(began), " ", r.Elapsed, " ", r.Client, " ", r.Host, r.Path, " ", r.ContentType, " ", int64(r.Logged)))
		}
		return true
	})
	if err != nil {
		t.Fatal(err)
	}
	const request = " 127.0.0.1 site.test/%C3%A9?x=1 text/html "
	expect(t, "requests", strings.Join(got, "\n"), fmt.Sprint("0s 1.5s", request, wire[0], "\n1.5s 0s", request, wire[1]))
	expect(t, "lines read as requests", account.Parsed, 4)
}

func TestAnAccessLogThatFailsIsReported(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		_, broken := io.Pipe()
		broken.Close()
		r := newRig(t, n, says("still served"), func(c *Config) { c.AccessLog = broken })
		expect(t, "body", r.get("/").body, "still served")
		synctest.Wait()
		expect(t, "Close says so", strings.Contains(fmt.Sprint(r.Close()), "lost lines"), true)
	})
}

// The codes have the meanings that Squid's documentation gives them. A body that the origin cuts is no abort.
func TestTheAccessLogHasSquidsCodes(t *testing.T) {
	var log bytes.Buffer
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			w.Header().Set("Cache-Control", "max-age=60, stale-if-error=600")
			w.Header().Set("Etag", `"`+req.Header.Get("Version")+`"`)
			switch req.Header.Get("Version") {
			case "failing":
				w.WriteHeader(http.StatusServiceUnavailable)
			case "cut":
				w.Header().Set("Content-Length", "100000")
				fmt.Fprintf(w, "%50000s", "")
			default:
				http.ServeContent(w, req, "", time.Unix(1e8, 0), strings.NewReader("body"))
			}
		}), func(c *Config) { c.AccessLog = &log })
		r.get("/", "Version: 1")
		r.get("/", `If-None-Match: "1"`)
		r.get("/", "If-Modified-Since: "+time.Now().UTC().Format(http.TimeFormat))
		for _, version := range []string{"1", "2", "failing"} {
			time.Sleep(61 * time.Second)
			r.get("/", "Version: "+version)
		}
		synctest.Wait()
		r.get("/other", "Version: cut")
		synctest.Wait()
	})
	var codes []string
	for line := range strings.Lines(log.String()) {
		codes = append(codes, strings.Fields(line)[3])
	}
	slices.Sort(codes) // a line is written after its response has gone
	expect(t, "codes", strings.Join(codes, " "),
		"TCP_IMS_HIT/304 TCP_INM_HIT/304 TCP_MISS/200 TCP_MISS/200 TCP_REFRESH_FAIL_OLD/200 TCP_REFRESH_MODIFIED/200 TCP_REFRESH_UNMODIFIED/200")
}
