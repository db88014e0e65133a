//go:build integration && unix

package integration

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/testkit/chromiumtest"
	"github.com/prefetchlab/prefetchlab/surrogate"
)

// The page says when it has loaded, with its font. /stale.js is one that must not be preloaded.
var hintedSite = map[string]struct{ contentType, body string }{
	"/": {"text/html", `<!doctype html><link rel=icon href="data:,"><link rel=stylesheet href=/s.css><script src=/a.js></script>
		<script type=module src=/module.js></script><script src=/stale.js></script><p>text
		<script>onload = () => document.fonts.load("1em F").catch(() => {}).then(() => fetch("/loaded"))</script>`},
	"/s.css":     {"text/css", "@font-face { font-family: F; src: url(/f.woff2) } p { font-family: F }"},
	"/a.js":      {"text/javascript", "// a"},
	"/module.js": {"text/javascript", "// module"},
	"/stale.js":  {"text/javascript", "// stale"},
	"/f.woff2":   {"font/woff2", "not really a font"},
}

// Two new browsers teach the surrogate. The origin then keeps the page from a third
// until that has asked for the page's objects, which only the 103 can have named.
func TestChromiumPreloadsWhatEarlyHintsNameAndDoesNotAskAgain(t *testing.T) {
	early := []string{"/a.js", "/f.woff2", "/module.js", "/s.css"}
	var mu sync.Mutex
	var asked []string
	visits, preloaded, loaded := 0, make(chan struct{}), make(chan struct{}, 3)
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		file := hintedSite[r.URL.Path]
		mu.Lock()
		if r.URL.Path == "/" {
			visits++
		}
		last := visits >= 3
		if last && path.Ext(r.URL.Path) != "" {
			if asked = append(asked, r.URL.Path); len(asked) == len(early) {
				close(preloaded)
			}
		}
		mu.Unlock()
		switch w.Header().Set("Cache-Control", "no-cache"); {
		case r.URL.Path == "/loaded":
			loaded <- struct{}{}
		case r.URL.Path == "/" && last:
			select {
			case <-preloaded:
			case <-r.Context().Done():
				return
			}
		case slices.Contains(early, r.URL.Path):
			w.Header().Set("Cache-Control", "max-age=600")
		}
		w.Header().Set("Content-Type", file.contentType)
		_, _ = io.WriteString(w, file.body)
	}))
	t.Cleanup(origin.Close)
	upstream, _ := url.Parse(origin.URL)
	cfg := surrogate.Options{Upstream: upstream, Predictor: "none", EarlyHints: true}.Config()
	cfg.MinClients = 1
	handler, err := surrogate.New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	// A headless browser declares itself, and the surrogate learns nothing from robots.
	front := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Header.Set("User-Agent", strings.Replace(r.UserAgent(), "Headless", "", 1))
		handler.ServeHTTP(w, r)
	}))
	front.EnableHTTP2 = true
	front.StartTLS()
	t.Cleanup(func() {
		if front.Close(); handler.Close() != nil {
			t.Error("the surrogate did not close")
		}
	})

	visit := func(patience time.Duration) (done bool) {
		b := chromiumtest.Open(t, chromium.Options{Listener: front.Listener.Addr().String(), Certificate: front.Certificate()}, front.URL)
		select {
		case <-loaded:
			done = true
		case <-time.After(patience):
		}
		if err := b.Close(); err != nil {
			t.Fatal(err)
		}
		return done
	}
	for range 2 {
		if !visit(time.Minute) {
			t.Fatal("a visit that was to teach the surrogate did not load")
		}
	}
	// A Chromium that has only just started ignores a 103 about one time in eight,
	// and has done so with Caddy's too. One that has asked for nothing is replaced by another.
	for try := 1; !visit(20 * time.Second); try++ {
		mu.Lock()
		some := slices.Clone(asked)
		mu.Unlock()
		if t.Logf("try %d did not load, and asked for %q", try, some); len(some) > 0 || try == 6 {
			t.FailNow()
		}
	}
	mu.Lock()
	defer mu.Unlock()
	if slices.Sort(asked[:len(early)]); !slices.Equal(asked, append(early, "/stale.js")) {
		t.Errorf("the last visit asked for %q, want %q before the page and /stale.js after it", asked, early)
	}
}
