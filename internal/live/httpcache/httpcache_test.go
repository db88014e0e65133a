package httpcache

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// The RFCs' sections are tested through real HTTP, in package proxy.

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

func newCache(t *testing.T, size unit.Bytes, next roundTripFunc) *Cache {
	c, err := New(Config{Cache: scenario.Cache{Size: size, Policy: "lru"}, Next: next, Name: "test", Collapse: true, Standalone: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func serveText(req *http.Request, tag, text string) *http.Response {
	w := httptest.NewRecorder()
	w.Header().Set("Cache-Control", "max-age=1")
	w.Header().Set("Etag", `"`+tag+`"`)
	http.ServeContent(w, req, "a.txt", time.Time{}, strings.NewReader(text))
	return w.Result()
}

func ask(c *Cache, method, path, ranges string) (*http.Response, []byte, error) {
	req := httptest.NewRequest(method, "http://site.test"+path, http.NoBody)
	if req.Body = nil; ranges != "" {
		req.Header.Set("Range", "bytes="+ranges)
	}
	resp, err := c.RoundTrip(req)
	if err != nil {
		return nil, nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	return resp, body, err
}

func TestRFC9110Section14_6MultipartRanges(t *testing.T) {
	c := newCache(t, 100, func(req *http.Request) (*http.Response, error) { return serveText(req, "1", "0123456789"), nil })
	_, _, _ = ask(c, http.MethodGet, "/", "")
	resp, body, err := ask(c, http.MethodGet, "/", "1-2, -3")
	if err != nil || resp.ContentLength != int64(len(body)) {
		t.Fatal(err, resp)
	}
	_, params, _ := mime.ParseMediaType(resp.Header.Get("Content-Type"))
	got := resp.Header.Get("Cache-Status")
	parts := multipart.NewReader(bytes.NewReader(body), params["boundary"])
	for part, err := parts.NextPart(); err == nil; part, err = parts.NextPart() {
		text, _ := io.ReadAll(part)
		got += fmt.Sprintf(", %s %s", part.Header.Get("Content-Range"), text)
	}
	if want := "test; hit, bytes 1-2/10 12, bytes 7-9/10 789"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// Clients ask at once for parts and wholes of objects that keep changing, from
// an origin that cuts some bodies. Every body is one version's, and nothing stays behind.
func TestNoBodyIsMixedAndTheBooksBalance(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		text := func(version string) string { return strings.Repeat(version+".", 100)[:100] }
		var asked atomic.Int64
		c := newCache(t, 350, func(req *http.Request) (*http.Response, error) {
			n := asked.Add(1)
			time.Sleep(time.Duration(n%5) * time.Millisecond)
			version := fmt.Sprint(req.URL.Path, n/40)
			resp := serveText(req, version, text(version))
			if resp.Body = io.NopCloser(iotest.OneByteReader(resp.Body)); n%11 == 0 {
				resp.Body = io.NopCloser(io.MultiReader(io.LimitReader(resp.Body, 5), iotest.ErrReader(io.ErrUnexpectedEOF)))
			}
			return resp, nil
		})
		var clients sync.WaitGroup
		var hits atomic.Int64
		for seed := range uint64(8) {
			clients.Go(func() {
				random := rand.New(rand.NewPCG(seed, 0))
				for range 500 {
					time.Sleep(time.Duration(random.IntN(100)) * time.Millisecond)
					path, from, ranges := fmt.Sprint("/", random.IntN(6)), random.IntN(4)*25, ""
					switch random.IntN(20) {
					case 0:
						_, _, _ = ask(c, http.MethodPut, path, "")
					case 1, 2, 3:
					default:
						ranges = fmt.Sprint(from, "-", from+24)
					}
					resp, body, err := ask(c, http.MethodGet, path, ranges)
					if err != nil {
						continue
					}
					want := text(strings.Trim(resp.Header.Get("Etag"), `"`))
					if resp.StatusCode == http.StatusPartialContent {
						want = want[from : from+25]
					}
					if string(body) != want || c.Stats().Bytes > 350 {
						t.Errorf("%s %s: got %q, want %q, with %+v", path, ranges, body, want, c.Stats())
					}
					if resp.Header["Age"] != nil {
						hits.Add(1)
					}
				}
			})
		}
		clients.Wait()
		c.Close()
		fetches := c.Stats().Fetches
		for path := range 6 {
			c.model.Invalidate(fmt.Sprint("http://site.test/", path))
		}
		if left := c.Stats(); hits.Load() < 200 || fetches != 0 || len(c.storing) != 0 || c.filling != 0 || left.Overhead != 0 || left.Objects != 0 {
			t.Errorf("%d hits; left: %d fetches, %v set aside, %+v", hits.Load(), fetches, c.filling, left)
		}
	})
}

func TestEmptyBodiesAndVariantsCannotFillMemory(t *testing.T) {
	c := newCache(t, 100, func(req *http.Request) (*http.Response, error) {
		resp := serveText(req, "1", "")
		resp.Header.Set("Vary", "A")
		return resp, nil
	})
	for i := range 100 {
		req, _ := http.NewRequest(http.MethodGet, "http://site.test/", nil)
		req.Header.Set("A", fmt.Sprint(i))
		resp, _ := c.RoundTrip(req)
		_ = discard(resp.Body)
	}
	if n := c.Stats().Objects; n != intermediary.MaxVariants {
		t.Errorf("%d variants are stored", n)
	}
	c.model = intermediary.NewCache[string, message, *flight](intermediary.Config[string, message]{Cache: c.cfg.Cache, MaxOverhead: 20_000})
	for i := range 100 {
		_, _, _ = ask(c, http.MethodGet, fmt.Sprint("/", i, strings.Repeat("x", 1000)), "")
	}
	if n := c.Stats().Objects; n == 0 || n > 20 {
		t.Errorf("%d URLs of 1 kB are stored in 20 kB", n)
	}
}

// The cache has room for one of the two bodies.
func TestABodyEvictsNothingWhileItsCallerLooksAtTheHead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCache(t, 15, func(req *http.Request) (*http.Response, error) { return serveText(req, "1", "0123456789"), nil })
		holdsOld := func() bool {
			synctest.Wait()
			fresh, _ := c.Holds(Key(httptest.NewRequest(http.MethodGet, "http://site.test/old", nil)), http.Header{})
			return fresh
		}
		_, _, _ = ask(c, http.MethodGet, "/old", "")
		resp, err := c.RoundTrip(httptest.NewRequestWithContext(WithNote(t.Context(), &Note{HeadFirst: true}), http.MethodGet, "http://site.test/new", http.NoBody))
		if err != nil {
			t.Fatal(err)
		}
		defer resp.Body.Close()
		if !holdsOld() {
			t.Error("the old body was evicted before the new one was read")
		}
		if err := discard(resp.Body); err != nil || holdsOld() {
			t.Errorf("the new body did not take the old one's place: %v", err)
		}
	})
}
