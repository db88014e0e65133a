package proxy

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// slowly answers its nth request with "nn": one digit after a second, the other after two.
func slowly(cacheControl string) http.HandlerFunc {
	var asked atomic.Int32
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet {
			return
		}
		w.Header().Set("Cache-Control", cacheControl)
		w.Header().Set("Vary", "Foo")
		for range 2 {
			if w.Header().Get("N") == "" {
				w.Header().Set("N", fmt.Sprint(asked.Add(1)))
			}
			time.Sleep(time.Second)
			fmt.Fprint(w, w.Header().Get("N"))
			w.(http.Flusher).Flush()
		}
	}
}

func TestRFC9111Section4CollapsedRequests(t *testing.T) {
	for name, c := range map[string]struct {
		cacheControl, field string
		between             func(r *rig, first *call)
		body, status        string
	}{
		"a miss joins the first":     {"max-age=60", "A: 1", nil, "11", "fwd=uri-miss; collapsed"},
		"even if the first leaves":   {"max-age=60", "A: 1", func(_ *rig, first *call) { first.Close() }, "11", "fwd=uri-miss; collapsed"},
		"not for a private response": {"private, max-age=60", "A: 1", nil, "22", "fwd=uri-miss"},
		"nor for another variant":    {"max-age=60", "Foo: 1", nil, "22", "fwd=uri-miss; stored"},
		"nor for a reload":           {"max-age=60", "Cache-Control: no-cache", nil, "22", "fwd=uri-miss; stored"},
	} {
		t.Run(name, func(t *testing.T) {
			testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
				r := newRig(t, n, slowly(c.cacheControl))
				first := r.send("GET /a")
				synctest.Wait()
				second := r.send("GET /a", c.field)
				if synctest.Wait(); c.between != nil {
					c.between(r, first)
				}
				got := second.answer()
				expect(t, "body", got.body, c.body)
				expect(t, "status", got.cacheStatus(), c.status)
			})
		})
	}
}

func TestRFC9111Section4_4AFetchUnderWayIsInvalidatedToo(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, slowly("max-age=60"))
		first := r.send("GET /a")
		synctest.Wait()
		r.send("PUT /a").answer()
		expect(t, "the first body", first.answer().body, "11")
		expect(t, "the next body", r.get("/a").body, "22")
	})
}

func TestAllWhoJoinedSeeACut(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, failsOnce(chunked+"5\r\n01234\r\n", awaitClose))
		for _, c := range []*call{r.send("GET /a"), r.send("GET /a"), r.send("GET /a")} {
			expect(t, "error", c.answer().cut, io.ErrUnexpectedEOF)
		}
	})
}

func TestAllWhoJoinedGetABodyThatOutgrowsTheCache(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		var want strings.Builder
		for i := range 400_000 {
			fmt.Fprintln(&want, i)
		}
		r := newRig(t, n, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			time.Sleep(time.Second)
			w.Header().Set("Cache-Control", "max-age=60")
			fmt.Fprint(w, want.String())
		}))
		whole := make(chan bool)
		for range 3 {
			go func() { whole <- r.get("/a").body == want.String() }()
		}
		expect(t, "all whole", [3]bool{<-whole, <-whole, <-whole}, [3]bool{true, true, true})
		expect(t, "objects stored", r.role.Cache.Stats().Objects, 0)
	})
}
