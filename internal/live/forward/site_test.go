package forward_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/proxy"
	"github.com/prefetchlab/prefetchlab/surrogate"
)

// These are ordinary sites, and each must behave through a role as it does without one.

// httpsOnly redirects unless its front says that the client used https.
func httpsOnly(w http.ResponseWriter, req *http.Request) {
	w.Header().Set("Cache-Control", "max-age=600")
	if req.Header.Get("X-Forwarded-Proto") != "https" && !strings.Contains(req.Header.Get("Forwarded"), "proto=https") {
		w.Header().Set("Location", "https://site.test"+req.URL.Path)
		w.WriteHeader(http.StatusMovedPermanently)
	} else if req.URL.Path == "/" {
		w.Header().Set("Link", "</next>; rel=prefetch")
	}
}

func (r *rig) proxy(upstream *url.URL, change func(*proxy.Config)) *url.URL {
	cfg := proxy.Options{Upstream: upstream}.Config()
	cfg.Dial = r.network.Dial
	change(&cfg)
	p, err := proxy.New(cfg)
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { p.Close() })
	return r.serve(p)
}

func (r *rig) surrogate(upstream *url.URL, change func(*surrogate.Config)) *url.URL {
	cfg := surrogate.Options{Upstream: upstream, Cache: 1 << 20}.Config()
	cfg.Dial, cfg.Trust = r.network.Dial, []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
	change(&cfg)
	s, err := surrogate.New(cfg)
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { s.Close() })
	return r.serve(s)
}

// both are the two roles, each with a cache, before one origin.
func (r *rig) both(origin http.HandlerFunc) map[string]*url.URL {
	upstream := r.origin(origin)
	r.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return map[string]*url.URL{
		"proxy":     r.proxy(upstream, func(c *proxy.Config) { c.Settings.Prefetch, c.Timeout = true, 2*time.Second }),
		"surrogate": r.surrogate(upstream, func(c *surrogate.Config) { c.Timeout = 2 * time.Second }),
	}
}

func TestWhatAFrontSaysOfTheURLIsPartOfTheKey(t *testing.T) {
	for field, values := range map[string][2]string{
		"X-Forwarded-Proto": {"http", "https"}, "Forwarded": {"for=192.0.2.1;proto=http", "for=192.0.2.2;proto=https"},
	} {
		inRig(t, func(r *rig) {
			for role, front := range r.both(httpsOnly) {
				plain, _ := r.ask("GET", front, "/", field, values[0])
				secure, _ := r.ask("GET", front, "/", field, values[1])
				synctest.Wait()
				next, _ := r.ask("GET", front, "/next", field, values[1])
				if plain.StatusCode != http.StatusMovedPermanently || secure.StatusCode != http.StatusOK || next.StatusCode != http.StatusOK {
					t.Errorf("%s, %s: statuses %d, %d and %d", role, field, plain.StatusCode, secure.StatusCode, next.StatusCode)
				}
				if status := next.Header.Get("Cache-Status"); role == "proxy" && status != "prefetchlab; hit" {
					t.Errorf("%s: the prefetched page has Cache-Status %q", field, status)
				}
			}
		})
	}
}

func TestAStrangersForwardedHostDoesNotPoisonTheCache(t *testing.T) {
	inRig(t, func(r *rig) {
		for role, front := range r.both(func(w http.ResponseWriter, req *http.Request) {
			w.Header().Set("Cache-Control", "max-age=600")
			fmt.Fprint(w, req.Header.Get("X-Forwarded-Host"))
		}) {
			r.ask("GET", front, "/", "X-Forwarded-Host", "other.test")
			if _, body := r.ask("GET", front, "/"); body == "other.test" {
				t.Errorf("%s: the next client got the page for another host", role)
			}
		}
	})
}

// A browser that keeps a private page must not show it after another user has signed in.
func TestAnAssembledPageVariesByWhatItsPartsDo(t *testing.T) {
	inRig(t, func(r *rig) {
		front := r.chain(r.origin(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			w.Header().Set("Cache-Control", "max-age=600")
			if req.URL.Path == "/greeting" {
				w.Header().Set("Vary", "cookie, Accept-Encoding")
				return
			}
			w.Header().Set("Surrogate-Control", `content="ESI/1.0"`)
			fmt.Fprint(w, map[string]string{"/include": `<esi:include src="/greeting"/>`, "/vars": "<esi:vars>$(HTTP_ACCEPT_LANGUAGE)</esi:vars>"}[req.URL.Path])
		})), "S")
		for page, want := range map[string]string{"/include": "Cookie, Surrogate-Capability", "/vars": "Accept-Language, Surrogate-Capability", "/plain": "Surrogate-Capability"} {
			if resp, _ := r.ask("GET", front, page); strings.Join(resp.Header["Vary"], ", ") != want {
				t.Errorf("%s varies by %q, want %q", page, resp.Header["Vary"], want)
			}
		}
	})
}

func TestA304ThatTurnsPrivateEndsSurrogateControlsLifetime(t *testing.T) {
	inRig(t, func(r *rig) {
		front := r.chain(r.origin(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			if w.Header().Set("Etag", `"1"`); req.Header.Get("If-None-Match") == "" {
				w.Header().Set("Surrogate-Control", "max-age=5")
				return
			}
			w.Header().Set("Cache-Control", "private")
			w.WriteHeader(http.StatusNotModified)
		})), "S")
		r.ask("GET", front, "/")
		time.Sleep(6 * time.Second)
		r.ask("GET", front, "/")
		r.ask("GET", front, "/")
		if got := r.took(); got != "/ / /" {
			t.Errorf("the origin was asked for %q: the third client got a copy", got)
		}
	})
}

func TestAnOriginThatStopsReadingAnUploadTimesOut(t *testing.T) {
	inRig(t, func(r *rig) {
		release, broken := make(chan struct{}), make(chan error, 2)
		for role, front := range r.both(func(_ http.ResponseWriter, req *http.Request) {
			<-release
			_, err := io.Copy(io.Discard, req.Body)
			broken <- err
		}) {
			began := time.Now()
			resp, err := r.client.Post(front.String(), "", bytes.NewReader(make([]byte, 30e6)))
			if err != nil || resp.StatusCode != http.StatusGatewayTimeout || time.Since(began) != 2*time.Second {
				t.Fatalf("%s: %v, %v after %v", role, resp, err, time.Since(began))
			}
			resp.Body.Close()
			if release <- struct{}{}; <-broken == nil {
				t.Errorf("%s: the origin's connection stayed open", role)
			}
		}
		time.Sleep(time.Second) // for net/http to close the clients' connections
	})
}

func TestARefreshNamesTheClientAsAnyRequestDoes(t *testing.T) {
	inRig(t, func(r *rig) {
		seen := make(chan string, 4)
		for role, front := range r.both(func(w http.ResponseWriter, req *http.Request) {
			w.Header().Set("Cache-Control", "max-age=1, stale-while-revalidate=60")
			seen <- req.Header.Get("X-Forwarded-For")
		}) {
			for _, step := range []string{"fetch", "refresh"} {
				r.ask("GET", front, "/", "X-Forwarded-For", "192.0.2.1")
				if got := <-seen; got != "192.0.2.1, 127.0.0.1" {
					t.Errorf("%s: the %s has X-Forwarded-For %q", role, step, got)
				}
				time.Sleep(2 * time.Second)
			}
		}
	})
}

// nginx does not compress for a request with Via, unless gzip_proxied says so.
func TestAnOriginIsSentNoVia(t *testing.T) {
	inRig(t, func(r *rig) {
		for role, front := range r.both(func(w http.ResponseWriter, req *http.Request) { fmt.Fprint(w, req.Header["Via"]) }) {
			if _, got := r.ask("GET", front, "/"); got != "[]" {
				t.Errorf("%s: the origin got Via %s", role, got)
			}
		}
	})
}

func TestAMemberDoesNotGetACopyThatWasGuessedFreshForStrangers(t *testing.T) {
	inRig(t, func(r *rig) {
		for role, front := range r.both(func(w http.ResponseWriter, req *http.Request) {
			w.Header().Set("Last-Modified", time.Now().AddDate(-1, 0, 0).UTC().Format(http.TimeFormat))
			fmt.Fprint(w, "hello ", req.Header.Get("Cookie"))
		}) {
			r.ask("GET", front, "/")
			_, member := r.ask("GET", front, "/", "Cookie", "name=ann")
			_, stranger := r.ask("GET", front, "/")
			if asked := r.took(); member != "hello name=ann" || stranger != "hello " || asked != "/ /" {
				t.Errorf("%s: the member got %q and the next stranger %q; the origin was asked for %q", role, member, stranger, asked)
			}
		}
	})
}

// nginx in front answers 502 to a head of more than 4,096 bytes.
func TestAHeadThatJustFitsStillDoes(t *testing.T) {
	inRig(t, func(r *rig) {
		for role, front := range r.both(func(w http.ResponseWriter, req *http.Request) {
			w.Header().Set("Content-Security-Policy", strings.Repeat("x", map[string]int{"/large": 3990, "/small": 3800}[req.URL.Path]))
		}) {
			large, _ := r.ask("GET", front, "/large")
			small, _ := r.ask("GET", front, "/small")
			if head, _ := httputil.DumpResponse(large, false); len(head) > 4096 || small.Header["Cache-Status"] == nil {
				t.Errorf("%s: the large head has %d bytes, and the small one Cache-Status %q", role, len(head), small.Header["Cache-Status"])
			}
		}
	})
}

// A fragment may come from the cache, so no visitor could rely on its cookie.
func TestAFragmentsCookieIsNotPassedOnAndMakesThePagePrivate(t *testing.T) {
	inRig(t, func(r *rig) {
		front := r.chain(r.origin(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			if w.Header().Set("Cache-Control", "max-age=600"); req.URL.Path == "/basket" {
				w.Header().Set("Set-Cookie", "basket=1")
				return
			}
			w.Header().Set("Surrogate-Control", `content="ESI/1.0"`)
			fmt.Fprint(w, `<esi:include src="/basket"/>`)
		})), "S")
		if resp, _ := r.ask("GET", front, "/"); resp.Header["Set-Cookie"] != nil || !strings.Contains(resp.Header.Get("Cache-Control"), "private") {
			t.Errorf("the page has the head %v", resp.Header)
		}
	})
}
