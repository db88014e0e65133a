package surrogate

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"net/http/httputil"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"
)

const asPrefetch = "Sec-Purpose: prefetch"

// except is the origin pages, but for what special does at /b. It answers /b itself if that returns true.
func except(special func(http.ResponseWriter, *http.Request) bool) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/b" || !special(w, r) {
			pages(w, r)
		}
	}
}

func TestHintsFitInWhatIsLeftOfTheHead(t *testing.T) {
	for _, rules := range []bool{false, true} {
		cfg := eager()
		cfg.SpeculationRules = rules
		withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Security-Policy", strings.Repeat("x", 3400))
			pages(w, r)
		}, func(t *testing.T, s *site) {
			path := "/a"
			for i := range 16 {
				name := fmt.Sprintf("%060d", i)
				s.get("/" + name)
				path += "~" + name
			}
			got := s.get(path)
			head, _ := httputil.DumpResponse(got.Response, false)
			if len(head) > 4096 || !strings.Contains(string(head), fmt.Sprintf("%060d", 2)) {
				t.Errorf("rules %v: a head of %d bytes, which must have room for three hints:\n%s", rules, len(head), head)
			}
		})
	}
}

// /b is the French page. It sets the language of a visitor who has another.
func TestAPrefetchNeverSetsACookie(t *testing.T) {
	withSite(t, alone("dg"), except(func(w http.ResponseWriter, r *http.Request) bool {
		if r.Header.Get("Cookie") == "lang=en" {
			w.Header().Set("Set-Cookie", "lang=fr")
		}
		return false
	}), func(t *testing.T, s *site) {
		s.visit(1, 4, "/a", "/b")
		s.expectLink(hintB, "/a", "Cookie: lang=en")
		if got := s.get("/b", "Cookie: lang=en", asPrefetch); got.StatusCode != http.StatusServiceUnavailable || got.Header["Set-Cookie"] != nil {
			t.Errorf("the prefetch got status %d and cookie %q", got.StatusCode, got.Header["Set-Cookie"])
		}
		if got := s.get("/b", "Cookie: lang=en"); got.Header.Get("Set-Cookie") != "lang=fr" {
			t.Error("a click did not change the language")
		}
		s.visit(5, 6, "/a", "/b")
		s.expectLink("", "/a", "Cookie: lang=en")
	})
}

func TestTheHintsOfARefusedPrefetchAreNotCounted(t *testing.T) {
	withSite(t, eager(), func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "seen=1")
		pages(w, r)
	}, func(t *testing.T, s *site) {
		s.expectLink("", "/a~b", asPrefetch)
		s.expectMetric(0, "hints_total")
		s.expectLink(hintB, "/a~b")
		s.expectMetric(1, "hints_total")
	})
}

func TestAChangeToTheSiteDropsWhatRulesPrefetched(t *testing.T) {
	cfg := eager()
	cfg.SpeculationRules = true
	withSite(t, cfg, pages, func(t *testing.T, s *site) {
		for method, want := range map[string]bool{http.MethodPost: true, http.MethodGet: false} {
			resp, err := s.send(method, "/basket", nil)
			if err != nil || strings.Contains(resp.Header.Get("Clear-Site-Data"), `"prefetchCache"`) != want {
				t.Fatalf("%s: %v, %v", method, resp, err)
			}
			resp.Body.Close()
		}
	})
}

func TestWhatAnAnswerShowsToBeUnfitIsNotHinted(t *testing.T) {
	for name, c := range map[string]struct {
		kind, disposition string
		size              int
		chunked           bool
		reason            string
	}{
		"a pixel":                {kind: "image/gif", size: 43, reason: "beacon"},
		"a pixel of no length":   {kind: "image/gif", size: 43, chunked: true, reason: "beacon"},
		"a pixel in PNG":         {kind: "image/png", size: 68, reason: "beacon"},
		"an unknown disposition": {kind: "text/csv", disposition: "download; filename=a.csv", size: 5000, reason: "download"},
		"an inline file":         {kind: "application/pdf", disposition: "INLINE; filename=a.pdf", size: 5000},
		"an attachment":          {kind: "application/pdf", disposition: `Attachment; filename="a.pdf"`, size: 5000, reason: "download"},
		"a large file":           {kind: "video/mp4", size: 2_000_001, reason: "download"},
		"one of no length":       {kind: "video/mp4", size: 2_000_001, chunked: true, reason: "download"},
		"an image":               {kind: "image/gif", size: 2_000_000},
	} {
		t.Run(name, func(t *testing.T) {
			withSite(t, eager(), except(func(w http.ResponseWriter, _ *http.Request) bool {
				maps.Copy(w.Header(), http.Header{"Content-Type": {c.kind}, "Content-Disposition": {c.disposition}, "Cache-Control": {"max-age=600"}})
				if !c.chunked {
					w.Header().Set("Content-Length", strconv.Itoa(c.size))
				}
				w.(http.Flusher).Flush()
				_, _ = w.Write(make([]byte, c.size))
				return true
			}), func(t *testing.T, s *site) {
				s.get("/b")
				if c.reason == "" {
					s.expectLink(hintB, "/a~b")
					return
				}
				s.expectLink("", "/a~b")
				s.expectMetric(1, "hints_withheld_total", c.reason)
			})
		})
	}
}

func TestAScriptThatNowAnswersWithAPageIsNotHinted(t *testing.T) {
	var deployed atomic.Bool
	withSite(t, eager(), except(func(w http.ResponseWriter, _ *http.Request) bool {
		if !deployed.Load() {
			w.Header().Set("Content-Type", "text/javascript")
		}
		return false
	}), func(t *testing.T, s *site) {
		s.get("/b")
		s.expectLink(hintB, "/a~b")
		deployed.Store(true)
		s.visit(1, 5, "/b")
		s.expectLink("", "/a~b")
	})
}

// Everyone has an analytics cookie. Pages are public, but no-store for members.
func TestMembersAndStrangersAreHintedApart(t *testing.T) {
	const stranger, member = "Cookie: analytics=1", "Cookie: analytics=1; session=1"
	var closed atomic.Bool
	withSite(t, eager(), func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		w.Header().Set("Cache-Control", "max-age=600")
		if _, err := r.Cookie("session"); err == nil || closed.Load() && r.URL.Path == "/b" {
			w.Header().Set("Cache-Control", "private, no-store")
		}
	}, func(t *testing.T, s *site) {
		s.get("/b", stranger)
		s.get("/b", member)
		s.expectLink(hintB, "/a~b", stranger)
		s.expectLink("", "/a~b", member)
		closed.Store(true)
		s.get("/b", stranger)
		s.expectLink("", "/a~b", stranger)
	})
}

func TestPagesThatAreStaleOnArrivalGetAWarning(t *testing.T) {
	for control, warnings := range map[string]int{"max-age=0, must-revalidate": 1, "max-age=60": 0} {
		var log bytes.Buffer
		cfg := eager()
		cfg.Log = zerolog.New(&log).Level(zerolog.WarnLevel)
		withSite(t, cfg, func(w http.ResponseWriter, _ *http.Request) {
			maps.Copy(w.Header(), http.Header{"Content-Type": {"text/html"}, "Cache-Control": {control}, "Etag": {`"1"`}})
		}, func(_ *testing.T, s *site) { s.visit(1, 2, "/b", "/a~b") })
		if got := strings.Count(log.String(), "--hints rules"); got != warnings {
			t.Errorf("%s: %d warnings, want %d", control, got, warnings)
		}
	}
}

func TestHintsPauseWhileTheOriginRefusesPrefetches(t *testing.T) {
	var refusing atomic.Bool
	refusing.Store(true)
	withSite(t, eager(), except(func(w http.ResponseWriter, _ *http.Request) bool {
		if refusing.Load() {
			w.WriteHeader(http.StatusTooManyRequests)
		}
		return refusing.Load()
	}), func(t *testing.T, s *site) {
		pausesFor := func(pause time.Duration) {
			t.Helper()
			s.get("/b", asPrefetch)
			time.Sleep(pause - time.Millisecond)
			s.expectLink("", "/a~b")
			time.Sleep(time.Millisecond)
			s.expectLink(hintB, "/a~b")
		}
		refuseTwice := func() {
			s.get("/b", asPrefetch)
			s.get("/b", asPrefetch)
			s.expectLink(hintB, "/a~b")
		}
		refuseTwice()
		pausesFor(10 * time.Second)
		pausesFor(20 * time.Second)
		refusing.Store(false)
		s.get("/b", asPrefetch)
		refusing.Store(true)
		refuseTwice()
		pausesFor(10 * time.Second)
	})
}
