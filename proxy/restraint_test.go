package proxy

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// answering is the origin hinting, whose answers for /b are changed by edit.
func answering(origin *hinting, edit func(http.Header) (status int)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/b" {
			w = &edited{w, edit}
		}
		origin.ServeHTTP(w, r)
	}
}

type edited struct {
	http.ResponseWriter
	edit func(http.Header) int
}

func (e *edited) Write(p []byte) (int, error) {
	e.WriteHeader(e.edit(e.Header()))
	return e.ResponseWriter.Write(p)
}

func (o *hinting) count() int { return len(strings.Fields(o.urls())) }

func TestAPrefetchThatCouldNotBeStoredIsNotRepeatedForAnHour(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		origin := new(hinting)
		r := newRig(t, n, answering(origin, func(h http.Header) int { h.Set("Set-Cookie", "session=new"); return http.StatusOK }), prefetching)
		for range 13 {
			r.get("/a", "Hint: /b")
			time.Sleep(10 * time.Minute)
		}
		expect(t, "prefetches in two hours and a moment", origin.count(), 3)
	})
}

func TestWhatVariesByCookieIsPrefetchedOnlyForAClientWithout(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		origin := new(hinting)
		r := newRig(t, n, answering(origin, func(h http.Header) int { h.Set("Vary", "Accept-Encoding, cookie"); return http.StatusOK }), prefetching)
		r.get("/b", "Cookie: a=1")
		r.get("/a", "Hint: /b", "Cookie: a=2")
		expect(t, "for a client with a cookie", origin.count(), 0)
		r.get("/a")
		expect(t, "for one without", origin.count(), 1)
	})
}

func TestPrefetchesPauseWhileTheOriginRefusesThem(t *testing.T) {
	for _, status := range []int{http.StatusTooManyRequests, http.StatusServiceUnavailable} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			origin := new(hinting)
			r := newRig(t, n, answering(origin, func(h http.Header) int { h.Del("Cache-Control"); return status }), prefetching)
			for range 60 {
				r.get("/a", "Hint: /b")
				time.Sleep(time.Second)
			}
			expect(t, "prefetches, at 0, 1, 2, 12 and 32 s", origin.count(), 5)
		})
	}
}

func TestARedirectToTheOriginsOwnPortStaysOnTheProxy(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Location", r.Header.Get("To"))
			w.WriteHeader(http.StatusFound)
		}))
		own := "http://site.test:" + r.cfg.Upstream.Port()
		for to, want := range map[string]string{
			own + "/dir/": "/dir/", own + "/caf\u00e9/": "/caf\u00e9/", own + "?a=1": "/?a=1", own + "//other.test/": own + "//other.test/",
			"https://site.test/": "https://site.test/", "http://" + r.origin + "/": "http://" + r.origin + "/",
		} {
			expect(t, to, r.get("/dir", "To: "+to).Header.Get("Location"), want)
		}
		expect(t, "asked by address", r.getAt(r.addr, "/dir", "To: http://"+r.origin+"/dir/").Header.Get("Location"), "/dir/")
	})
}
