package forward_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/proxy"
	"github.com/prefetchlab/prefetchlab/surrogate"

	_ "github.com/prefetchlab/prefetchlab/internal/testkit/replaytest" // the predictor "spelled", which hints /b with /a~b
)

type watchingRole interface {
	http.Handler
	io.Closer
	WriteWatchReport(io.Writer) error
}

var loopback = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}

// watchers make each role, either watching or with no predictor at all.
var watchers = map[string]func(r *rig, origin *url.URL, watch bool) (watchingRole, error){
	"proxy": func(r *rig, origin *url.URL, watch bool) (watchingRole, error) {
		cfg := proxy.Options{Upstream: origin, Predictor: map[bool]string{true: "spelled"}[watch]}.Config()
		cfg.Dial, cfg.Trust, cfg.MinClients, cfg.Watch = r.network.Dial, loopback, 1, watch
		return proxy.New(cfg)
	},
	"surrogate": func(r *rig, origin *url.URL, watch bool) (watchingRole, error) {
		cfg := surrogate.Options{Upstream: origin, Predictor: map[bool]string{true: "spelled", false: "none"}[watch]}.Config()
		cfg.Dial, cfg.Trust, cfg.MinClients, cfg.Watch = r.network.Dial, loopback, 1, watch
		return surrogate.New(cfg)
	},
}

// watchedSite has pages of 1,000 bytes. /fr sets the language of a visitor who has another.
func watchedSite(w http.ResponseWriter, req *http.Request) {
	w.Header().Set("Content-Type", "text/html")
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("Etag", fmt.Sprintf("%q", req.Header.Get("Cookie")))
	w.Header().Set("Link", "</own>; rel=prefetch")
	if req.URL.Path == "/fr" && req.Header.Get("Cookie") == "lang=en" {
		w.Header().Set("Set-Cookie", "lang=fr")
	}
	fmt.Fprintf(w, "%1000s", "")
}

// watchVisits returns the heads of all the responses, without the proxy's name, and the role's report.
func watchVisits(t *testing.T, start func(*rig, *url.URL, bool) (watchingRole, error), watch bool) (heads, report string) {
	inRig(t, func(r *rig) {
		role, err := start(r, r.serve(http.HandlerFunc(watchedSite)), watch)
		if err != nil {
			t.Fatal(err)
		}
		defer role.Close()
		front := r.serve(role)
		ask := func(client int, method, path string, fields ...string) {
			resp, _ := r.ask(method, front, path, append(fields, "X-Forwarded-For", fmt.Sprint("192.0.2.", client))...)
			resp.Header.Del("Via")
			head, _ := httputil.DumpResponse(resp, false)
			heads += string(head)
			synctest.Wait()
		}
		ask(9, "GET", "/b")
		ask(9, "GET", "/fr")
		for client := range 5 {
			ask(client, "GET", "/a~b~fr~logout~unseen")
		}
		for client := range 3 {
			ask(client, "GET", "/b")
		}
		ask(3, "GET", "/b", "Sec-Purpose", "prefetch")
		ask(3, "GET", "/fr", "Sec-Purpose", "prefetch", "Cookie", "lang=en")
		ask(4, "GET", "/fr", "Cookie", "lang=en")
		ask(4, "POST", "/b")
		ask(4, "GET", "/c?~\u009b2J\u202e")
		var text strings.Builder
		if err := role.WriteWatchReport(&text); (err == nil) != watch {
			t.Error(err)
		}
		report = text.String()
	})
	return heads, report
}

// expectLines compares them without their spacing.
func expectLines(t *testing.T, report string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(strings.Join(strings.Fields(report), " "), line) {
			t.Errorf("the report lacks %q:\n%s", line, report)
		}
	}
}

func TestARoleThatWatchesChangesNothingAndReports(t *testing.T) {
	for name, start := range watchers {
		t.Run(name, func(t *testing.T) {
			plain, _ := watchVisits(t, start, false)
			heads, report := watchVisits(t, start, true)
			if heads != plain {
				t.Errorf("watching, it sent\n%s\nand with no predictor\n%s", heads, plain)
			}
			expectLines(t, report, "Watched 12 requests in 0s, with 12.0 kB", "1 of the answers were not public",
				"link 10 3 30.0% 1 7.00 kB", "link 5 3 60.0% 0 2.00 kB /b", "link 5 0 0.0% 1 5.00 kB /fr", "denied 5 /logout", "few_clients 5 /unseen", "malformed 1 /")
			if strings.ContainsAny(report, "\u009b\u202e") {
				t.Errorf("a URL's control characters are in the report: %q", report)
			}
		})
	}
}

func TestEveryKindOfHintIsWatched(t *testing.T) {
	for want, change := range map[string]func(*surrogate.Config){
		"rules 5 3 60.0% 0 2.00 kB /b":     func(c *surrogate.Config) { c.SpeculationRules = true },
		"12 pages would have had a rule":   func(c *surrogate.Config) { c.Settings.Intent = scenario.Moderate },
		"prerender 5 3 60.0% 0 2.00 kB /b": func(c *surrogate.Config) { c.Settings.Hints = scenario.ByPrerender },
	} {
		plain, _ := watchVisits(t, watchers["surrogate"], false)
		heads, report := watchVisits(t, func(r *rig, origin *url.URL, _ bool) (watchingRole, error) {
			cfg := surrogate.Options{Upstream: origin, Predictor: "spelled"}.Config()
			cfg.Dial, cfg.Trust, cfg.MinClients, cfg.Watch = r.network.Dial, loopback, 1, true
			change(&cfg)
			return surrogate.New(cfg)
		}, true)
		if expectLines(t, report, want); heads != plain {
			t.Errorf("watching for %q, it sent\n%s", want, heads)
		}
	}
}
