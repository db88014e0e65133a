//go:build integration

package integration

import (
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/testkit/chromiumtest"
)

// timedPage includes the tag, and does what the test orders once it is open. A prerendered one says when it has loaded.
var timedPage = `<!doctype html><script async src="/.prefetchlab/timing.js"></script><script>
onload = () => document.prerendering && fetch("/test/prerendered" + location.pathname)
setInterval(async () => document.prerendering || eval(await (await fetch("/test/order" + location.pathname, {cache: "no-store"})).text()), 100)
</script>` + strings.Repeat(" ", 20_000) // so that heads count for little beside it

func timedSite(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "max-age=600")
	switch r.URL.Path {
	case "/endless.png":
		<-r.Context().Done()
	case "/slow.html":
		fmt.Fprint(w, strings.Replace(timedPage, " async src", " src", 1), `<img src="/endless.png">`)
	case "/favicon.ico":
		w.WriteHeader(http.StatusNotFound)
	default:
		fmt.Fprint(w, timedPage)
	}
}

// front is a load balancer that ends TLS. It gives each host name a surrogate and a client's address.
type front struct {
	paused      sync.Mutex
	routes      sync.Map // host name to http.Handler
	orders      sync.Map // host name and path to the script that the page is to run, once
	prerendered sync.Map // host name and path
}

func (f *front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.paused.Lock()
	route, routed := f.routes.Load(r.Host)
	f.paused.Unlock()
	if path, ok := strings.CutPrefix(r.URL.Path, "/test/order"); ok {
		if order, ok := f.orders.LoadAndDelete(r.Host + path); ok {
			fmt.Fprint(w, order)
		}
	} else if path, ok := strings.CutPrefix(r.URL.Path, "/test/prerendered"); ok {
		f.prerendered.Store(r.Host+path, true)
	} else if routed {
		route.(http.Handler).ServeHTTP(w, r)
	}
}

func (f *front) route(host string, s surrogateProcess, client int) {
	f.routes.Store(host, &httputil.ReverseProxy{ErrorLog: log.New(io.Discard, "", 0), Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(&url.URL{Scheme: "http", Host: s.addr})
		r.Out.Header.Set("X-Forwarded-For", fmt.Sprint("192.0.2.", client))
	}})
}

// In each group the browser goes from a.html to b.html. The hints are for b.html and c.html.
func TestChromiumReportsItsViewsInBothGroups(t *testing.T) {
	origin := httptest.NewServer(http.HandlerFunc(timedSite))
	t.Cleanup(origin.Close)
	f := new(front)
	balancer := httptest.NewUnstartedServer(f)
	balancer.EnableHTTP2 = true
	balancer.StartTLS()
	t.Cleanup(balancer.Close)
	sources := map[string]string{"link": "prefetch", "rules": "prefetch", "prerender": "prerender"} // by --hints
	options := chromium.Options{Listener: balancer.Listener.Addr().String(), Certificate: balancer.Certificate(), Hosts: []string{"hidden.test"}}
	for hints := range sources {
		options.Hosts = append(options.Hosts, hints+"-hinted.test", hints+"-holdout.test")
	}
	browser := chromiumtest.Open(t, options, "about:blank")

	t.Run("hidden tab", func(t *testing.T) {
		s := startSurrogate(t, origin.URL, "--holdout", "0.1")
		f.route("hidden.test", s, hintedClient)
		f.paused.Lock() // so that the page arrives once another tab covers it
		_, hiddenErr := browser.Open("https://hidden.test/a.html")
		_, coverErr := browser.Open("about:blank")
		f.paused.Unlock()
		if err := errors.Join(hiddenErr, coverErr); err != nil {
			t.Fatal(err)
		}
		s.await("its report", func() bool { return s.metric(`prefetchlab_surrogate_holdout_reports_total{result="background"}`) == 1 })
	})
	for hints, source := range sources {
		t.Run(hints, func(t *testing.T) {
			file := filepath.Join(t.TempDir(), "site.holdout")
			s := startSurrogate(t, origin.URL, "--hints", hints, "--holdout", "0.1", "--holdout-file", file)
			for client := range 3 {
				for _, page := range []string{"/a.html", "/b.html", "/c.html"} {
					s.get(client, page)
				}
			}
			awaitMetric := func(name string, want float64) {
				t.Helper()
				s.await(fmt.Sprint(name, " to be ", want), func() bool { return s.metric("prefetchlab_surrogate_"+name) >= want })
			}
			awaitViews := func(group string, want float64) {
				t.Helper()
				awaitMetric(fmt.Sprintf("holdout_page_seconds_count{group=%q}", group), want)
			}
			land := func(host string, client int) chromium.Tab {
				f.route(host, s, client)
				tab, err := browser.Open("https://" + host + "/a.html")
				if err != nil {
					t.Fatal(err)
				}
				return tab
			}

			host := hints + "-holdout.test"
			tab := land(host, heldClient)
			awaitViews("holdout", 1)
			f.orders.Store(host+"/a.html", `location.assign("/b.html")`)
			awaitViews("holdout", 2)
			f.orders.Store(host+"/b.html", `location.assign("/slow.html")`)
			f.orders.Store(host+"/slow.html", `history.back()`) // before it has loaded, which is a view; the return is none
			awaitViews("holdout", 3)
			awaitMetric(`holdout_reports_total{result="history"}`, 1)
			_ = browser.CloseTab(tab) // if it stays, it only goes on polling
			if n := s.metric(`prefetchlab_surrogate_requests_total{kind="prefetch",result="fetched"}`); n > 0 {
				t.Errorf("the held-out visitor made %g prefetches", n)
			}

			host = hints + "-hinted.test"
			tab = land(host, hintedClient)
			awaitViews("hinted", 1)
			awaitMetric(`requests_total{kind="prefetch",result="fetched"}`, 2)
			if hints == "prerender" {
				for _, page := range []string{"/b.html", "/c.html"} {
					s.await("the prerender of "+page, func() bool { _, ok := f.prerendered.Load(host + page); return ok })
				}
			}
			f.orders.Store(host+"/a.html", `location.assign("/b.html")`)
			awaitViews("hinted", 2)
			_ = browser.CloseTab(tab)
			if n := s.metric(fmt.Sprintf(`prefetchlab_surrogate_holdout_views_total{group="hinted",source=%q}`, source)); n != 1 {
				t.Errorf("%g views came by %s", n, source)
			}

			_ = s.Process.Signal(syscall.SIGTERM)
			if err := s.Wait(); err != nil {
				t.Fatal(err)
			}
			r := holdoutResult(t, file)
			hinted, held := r.Hinted, r.Holdout
			t.Logf("hinted: %+v; held out: %+v", hinted, held)
			if hinted.Visitors != 1 || hinted.Views != 2 || hinted.Prefetched+hinted.Prerendered != 1 || hinted.Bytes < 3*int64(len(timedPage)) {
				t.Error("want one hinted visitor, with two views, and the bytes of three pages")
			}
			if held.Visitors != 1 || held.Views != 3 || held.Prefetched+held.Prerendered != 0 || held.Crossed+hinted.Crossed != 0 || r.Verdict != "too_few" {
				t.Error("want one held-out visitor, with three views, and no answer yet")
			}
		})
	}
}
