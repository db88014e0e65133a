//go:build integration

package integration

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// Every visitor of the tutorials' site reads these pages in turn. Each page has the one style and a picture of its own.
var tutorialPages = []string{"/", "/news.html", "/story.html"}

const (
	visitorsInAWave  = 50
	tutorialRequests = 2 * visitorsInAWave * 7 // two waves; three pages, three pictures and the style
)

func pictureOf(page string) string { return strings.TrimSuffix(page, ".html") + "photo.png" }

func startTutorialSite(t *testing.T) (siteURL string) {
	mux := http.NewServeMux()
	serve := func(pattern, contentType, body string) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", contentType)
			w.Header().Set("Cache-Control", "max-age=600")
			w.Header().Set("Content-Length", fmt.Sprint(len(body)))
			fmt.Fprint(w, body)
		})
	}
	serve("/site.css", "text/css", strings.Repeat("p{}\n", 1000))
	for i, page := range tutorialPages {
		html := fmt.Sprintf(`<!doctype html><link rel=stylesheet href=/site.css><img src=%s><a href=%s>next</a>`,
			pictureOf(page), tutorialPages[(i+1)%len(tutorialPages)])
		pattern := page
		if page == "/" {
			pattern += "{$}" // and nothing under it
		}
		serve(pattern, "text/html", html+strings.Repeat("<p>Words\n", 1000))
		serve(pictureOf(page), "image/png", strings.Repeat("x", 6000))
	}
	site := httptest.NewServer(mux)
	t.Cleanup(site.Close)
	return site.URL
}

// clientAt is a client with a loopback address of its own. proxy may be nil.
func clientAt(n int, proxy *url.URL) *http.Client {
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, byte(1+n/200), byte(1+n%200))}}
	return &http.Client{Transport: &http.Transport{DialContext: dialer.DialContext, Proxy: http.ProxyURL(proxy), DisableKeepAlives: true}}
}

// drained reads a response to its end, and expects a success.
func drained(t *testing.T) func(*http.Response, error) {
	return func(resp *http.Response, err error) {
		if err != nil {
			t.Error(err)
			return
		}
		defer resp.Body.Close()
		if _, err := io.Copy(io.Discard, resp.Body); err != nil || resp.StatusCode >= http.StatusMultipleChoices {
			t.Errorf("%s: %s, %v", resp.Request.URL, resp.Status, err)
		}
	}
}

// logOfSquid has visitors read the site through a real Squid, and gives its log. They
// come in two waves, so that however slow the machine is, a predictor learns from the first.
func logOfSquid(t *testing.T, site string) (log []byte) {
	dir := testkit.OpenDir(t)
	path := filepath.Join(dir, "access.log")
	squid := &url.URL{Scheme: "http", Host: startLoggingSquid(t, dir, "access_log stdio:"+path+" squid\n")}
	for wave := range 2 {
		var visits sync.WaitGroup
		for n := range visitorsInAWave {
			visits.Go(func() {
				client := clientAt(wave*visitorsInAWave+n, squid)
				for i, page := range tutorialPages {
					if i > 0 {
						time.Sleep(1200 * time.Millisecond) // reading
					}
					drained(t)(client.Get(site + page))
					if i == 0 {
						drained(t)(client.Get(site + "/site.css"))
					}
					drained(t)(client.Get(site + pictureOf(page)))
				}
			})
			time.Sleep(20 * time.Millisecond)
		}
		visits.Wait()
	}
	eventually(t, "Squid to log every request", func() bool {
		log, _ = os.ReadFile(path)
		return strings.Count(string(log), " GET ") == tutorialRequests && strings.HasSuffix(string(log), "\n")
	})
	return log
}
