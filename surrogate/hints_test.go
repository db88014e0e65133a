package surrogate

import (
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"math"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/predictor"
)

const hintB = "</b>; rel=prefetch"

func TestAURLIsHintedOnceSeveralClientsHaveHadIt(t *testing.T) {
	withSite(t, alone("dg"), pages, func(t *testing.T, s *site) {
		s.visit(1, 2, "/a", "/b")
		s.expectLink("", "/a", from(3))
		s.get("/b", from(3))
		s.expectLink(hintB, "/a", from(4))
		s.expectMetric(1, "hints_total")
		s.expectMetric(2, "hints_withheld_total", "few_clients")
		s.expectMetric(7, "requests_total", "user", "fetched")
		s.expectMetric(2, "predictor_objects")
		if problems, err := testutil.GatherAndLint(s.registry); err != nil || len(problems) > 0 {
			t.Errorf("the metrics break conventions: %v %v", problems, err)
		}
	})
}

func TestPrefetchesDoNotTrain(t *testing.T) {
	for _, mark := range []string{"Sec-Purpose: prefetch", "Purpose: prefetch", "X-moz: prefetch", "X-Sec-Purpose: prefetch", "Next-Router-Prefetch: 1"} {
		withSite(t, alone("dg"), pages, func(t *testing.T, s *site) {
			s.visit(11, 13, "/b")
			for client := range 3 {
				s.get("/a", from(client))
				s.get("/b", from(client), mark)
			}
			s.expectLink("", "/a")
			s.expectMetric(3, "requests_total", "prefetch", "fetched")
		})
	}
}

func TestWhatIsPrivateOrAnActionIsNeverHinted(t *testing.T) {
	cfg := alone("dg")
	cfg.Deny = []*regexp.Regexp{regexp.MustCompile(`^/export`)}
	origin := func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, "/logout", http.StatusMovedPermanently)
		case "/unmarked":
			fmt.Fprint(w, "nothing says that this may be kept")
		default:
			pages(w, r)
		}
	}
	for path, field := range map[string]string{
		"/private": "A: b", "/logout": "A: b", "/export/all": "A: b", "/b?token=1": "A: b", "/moved": "A: b", "/unmarked": "A: b",
		"/members": "Authorization: Basic eDp5",
	} {
		withSite(t, cfg, origin, func(t *testing.T, s *site) {
			for client := range 5 {
				s.visit(client, client, "/a", "/b")
				s.get(path, from(client), field)
			}
			s.expectLink(hintB, "/a")
		})
	}
}

func TestOneClientCannotPassForSeveral(t *testing.T) {
	for name, c := range map[string]struct {
		trusted bool
		fields  string // with %d for a number that changes
		want    string
	}{
		"a stranger's X-Forwarded-For":             {false, "X-Forwarded-For: 192.0.2.%d", ""},
		"a stranger's Prefetch-Client":             {false, "Prefetch-Client: c%d", ""},
		"an address before the one our peer added": {true, "X-Forwarded-For: 192.0.2.%d, 198.51.100.1", ""},
		"a name that our peer passed on":           {true, "Prefetch-Client: c%d\nX-Forwarded-For: 198.51.100.1", ""},
		"the addresses of one IPv6 network":        {true, "X-Forwarded-For: 2001:db8::%d", ""},
		"but several IPv6 networks are several":    {true, "X-Forwarded-For: 2001:db8:%d::1", hintB},
		"as are those behind two peers":            {true, "X-Forwarded-For: 192.0.2.%d:4000, 127.0.0.1", hintB},
		"and those that a peer names itself":       {true, "Prefetch-Client: c%d", hintB},
	} {
		t.Run(name, func(t *testing.T) {
			cfg := alone("dg")
			if !c.trusted {
				cfg.Trust = nil
			}
			withSite(t, cfg, pages, func(t *testing.T, s *site) {
				for i := range 5 {
					fields := strings.Split(fmt.Sprintf(c.fields, i+1), "\n")
					s.get("/a", fields...)
					s.get("/b", fields...)
				}
				s.expectLink(c.want, "/a")
			})
		})
	}
}

func TestTheOriginsOwnLinksAreKept(t *testing.T) {
	const own = "</s.css>; rel=preload; as=style, </c>; rel=prefetch"
	cfg := eager()
	cfg.Settings.Cache.Size = 1000
	withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Link", own)
		pages(w, r)
	}, func(t *testing.T, s *site) {
		for range 3 { // nor do ours pile up in the cache's copy
			s.expectLink(own+" | "+hintB, "/a~b~c")
		}
		s.expectLink(own, "/a~b~c", "Save-Data: on")
		if a := s.get("/a~b~c", `If-None-Match: "1"`); a.StatusCode != http.StatusNotModified || strings.Contains(a.Header.Get("Link"), "/b") {
			t.Errorf("a %d has Link %q, which would replace the origin's in a browser's copy", a.StatusCode, a.Header["Link"])
		}
		s.expectMetric(1, "requests_total", "user", "fetched")
		s.expectMetric(4, "requests_total", "user", "cache_hit")
		s.expectMetric(float64(len("this is /a~b~c")), "cache_bytes")
	})
}

func TestCaps(t *testing.T) {
	cfg := eager()
	cfg.Settings.MaxHints, cfg.SaveDataHints = 2, 1
	withSite(t, cfg, pages, func(t *testing.T, s *site) {
		s.expectLink(hintB+", </c>; rel=prefetch", "/a~b~c~d")
		s.expectMetric(1, "hints_withheld_total", "over_cap")
		s.expectLink(hintB, "/a~b~c", "Save-Data: on")
		long := strings.Repeat("x", 1500)
		s.expectLink("</"+long+">; rel=prefetch", "/a~"+long+"~y"+long)
	})
}

func TestSpeculationRules(t *testing.T) {
	cfg := eager()
	cfg.SpeculationRules = true
	withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Speculation-Rules", `"/own.json"`)
		pages(w, r)
	}, func(t *testing.T, s *site) {
		s.visit(1, 1, "/b", "/c,d", "/pic")
		h := s.get("/a~b~pic~c,d").Header
		const rules = "/.prefetchlab/rules.json?url=%2Fb&url=%2Fc%2Cd"
		if got := strings.Join(h["Speculation-Rules"], ", "); got != `"/own.json", "`+rules+`"` || h.Get("Link") != "</pic>; rel=prefetch" {
			t.Errorf("the rules are %s, and Link %s", got, h["Link"])
		}
		if a := s.get(rules); a.body != `{"prefetch":[{"source":"list","urls":["/b","/c,d"]}]}`+"\n" ||
			a.Header.Get("Content-Type") != "application/speculationrules+json" {
			t.Errorf("the file is %v %s", a.Header, a.body)
		}
		for _, query := range []string{"", "url=//b.test/", "url=http://b.test/", "url=/logout", "url=/a%0Ab", "url=/" + strings.Repeat("x", 3000)} {
			if a := s.get(hint.RulesPath + "?" + query); a.StatusCode != http.StatusNotFound {
				t.Errorf("rules for %.30s are %s", query, a.body)
			}
		}

		swelling := strings.Repeat(",", int(hint.DefaultMaxBytes)/3) // each takes three bytes in a query
		s.get("/" + swelling)
		if got := s.get("/a~b~" + swelling).Header["Speculation-Rules"]; got[1] != `"/.prefetchlab/rules.json?url=%2Fb"` {
			t.Errorf("past the cap the rules are %.80s", got[1])
		}
	})
}

func TestLinksReadsPagesInEachCoding(t *testing.T) {
	for coding, encode := range map[string]func(io.Writer) io.WriteCloser{
		"gzip":    func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) },
		"deflate": func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) },
		"br":      func(w io.Writer) io.WriteCloser { return brotli.NewWriter(w) },
		"zstd": func(w io.Writer) io.WriteCloser {
			z, _ := zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))
			return z
		},
	} {
		cfg := alone("links")
		cfg.MinClients = 0
		withSite(t, cfg, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "text/html")
			w.Header().Set("Content-Encoding", coding)
			z := encode(w)
			fmt.Fprint(z, `<a href=b></a><a href="https://www.test/c"></a><a href="https://other.test/d"></a>`,
				strings.Repeat(" ", hint.MaxPage), "<a href=/beyond>")
			z.Close()
		}, func(t *testing.T, s *site) {
			s.expectLink("", "/a", "Host: www.test")
			s.expectLink(hintB+", </c>; rel=prefetch", "/a", "Host: www.test")
		})
	}
}

// unsound fails as the URL tells it to, and otherwise hints /b.
type unsound struct{}

func init() { predictor.Register("unsound", func() predictor.Predictor { return unsound{} }) }

func (unsound) PrefetchInit(predictor.Env) error { return nil }

func (unsound) UpdateStats(a predictor.Access) {
	if a.URL == "/panic-later" {
		panic("as asked")
	}
}

func (unsound) GetHints(a predictor.Access) []predictor.Hint {
	switch a.URL {
	case "/panic":
		panic("as asked")
	case "/hang":
		time.Sleep(time.Minute)
	case "/split":
		return []predictor.Hint{{URL: "/b\r\nSet-Cookie: x=y", Probability: 1}}
	case "/nan":
		return []predictor.Hint{{URL: "/b", Probability: math.NaN()}}
	case "/panic-later":
		return nil
	}
	return []predictor.Hint{{URL: "/b", Probability: 1}}
}

func TestAFailingPredictorCostsOnlyHints(t *testing.T) {
	cfg := eager()
	cfg.Settings.Predictor.Name = "unsound"
	withSite(t, cfg, pages, func(t *testing.T, s *site) {
		for i, path := range []string{"/panic", "/panic-later", "/split", "/nan", "/hang"} {
			began := time.Now()
			if a := s.get(path); a.body != "this is "+path || a.Header["Link"] != nil || time.Since(began) > 250*time.Millisecond {
				t.Errorf("%s gave %q with %v after %v", path, a.body, a.Header, time.Since(began))
			}
			if path != "/hang" { // whose UpdateStats is refused too
				s.expectMetric(float64(i+1), "predictor_faults_total")
			}
		}
		began := time.Now()
		if s.expectLink("", "/a"); time.Since(began) > 0 {
			t.Errorf("behind a hung call, a request waited %v", time.Since(began))
		}
		time.Sleep(time.Minute)
		s.expectLink(hintB, "/a")
	})
}

func TestWhatChangesABrowsersStateIsNeitherHintedNorShared(t *testing.T) {
	for field, value := range map[string]string{"Set-Cookie": "session=mine", "Clear-Site-Data": `"cookies"`} {
		cfg := alone("dg")
		cfg.Settings.Cache.Size = 1000
		withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/c" && r.Header.Get("Cookie") == "" {
				w.Header().Set(field, value)
			}
			pages(w, r)
		}, func(t *testing.T, s *site) {
			s.visit(1, 5, "/a", "/b", "/c")
			s.expectLink(hintB, "/a")
			if got := s.get("/c", "Cookie: session=another").Header.Get(field); got != "" {
				t.Errorf("another client was given %s: %s", field, got)
			}
		})
	}
}

// The origin sends only validators, as nginx does for files. /b is for members.
func TestAFileIsHintedOnlyToThoseWithTheCookiesThatAlwaysCameWithIt(t *testing.T) {
	withSite(t, alone("dg"), func(w http.ResponseWriter, r *http.Request) {
		if _, err := r.Cookie("member"); err != nil && r.URL.Path == "/b" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		w.Header().Set("Etag", `"1"`)
		w.Header().Set("Content-Type", "text/html")
	}, func(t *testing.T, s *site) {
		for client := 1; client <= 5; client++ {
			for _, path := range []string{"/a", "/b", "/c"} {
				s.get(path, from(client), fmt.Sprintf("Cookie: analytics=%d; member=%[1]d; own%[1]d=1", client))
			}
		}
		const hintC = "</c>; rel=prefetch"
		s.expectLink(hintB+", "+hintC, "/a", from(6), "Cookie: member=6; analytics=6")
		s.expectLink("", "/a", from(7), "Cookie: analytics=7")
		s.get("/c", from(7), "Cookie: analytics=7")
		s.expectLink(hintC, "/a", from(8), "Cookie: analytics=8")
		s.expectLink("", "/a", from(9))
	})
}
