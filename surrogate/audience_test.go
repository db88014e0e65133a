package surrogate

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

// Every visitor has an analytics cookie, and one more whose name is theirs alone.
func analytics(client int) string { return fmt.Sprintf("Cookie: _ga=%d; _visit_%[1]d=1", client) }

func TestASiteWhoseVisitorsAllCarryCookiesGetsItsHints(t *testing.T) {
	for name, header := range map[string]func(http.Header, *http.Request){
		"with lifetimes":        func(h http.Header, _ *http.Request) { h.Set("Cache-Control", "max-age=600") },
		"with validators alone": func(h http.Header, _ *http.Request) { h.Set("Etag", `"1"`) },
		"renewing the cookie": func(h http.Header, r *http.Request) {
			c, _ := r.Cookie("_ga")
			h.Set("Cache-Control", "max-age=600")
			h.Set("Set-Cookie", c.String()+"; Max-Age=86400; Path=/")
		},
		"deleting a cookie that nobody has": func(h http.Header, _ *http.Request) {
			h.Set("Cache-Control", "max-age=600")
			h.Set("Set-Cookie", "login=deleted; Expires=Thu, 01-Jan-1970 00:00:01 GMT")
		},
	} {
		t.Run(name, func(t *testing.T) {
			withSite(t, alone("dg"), func(w http.ResponseWriter, r *http.Request) {
				w.Header().Set("Content-Type", "text/html")
				header(w.Header(), r)
			}, func(t *testing.T, s *site) {
				for client := range 4 {
					s.get("/a", from(client), analytics(client))
					s.get("/b", from(client), analytics(client))
				}
				s.expectLink(hintB, "/a", from(9), analytics(9))
				if got := s.get("/b", from(9), analytics(9), asPrefetch); got.StatusCode != http.StatusOK {
					t.Errorf("the prefetch got status %d", got.StatusCode)
				}
			})
		})
	}
}

func TestAFrontPageThatNobodyMayStoreStillHintsPublicOnes(t *testing.T) {
	withSite(t, eager(), func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		w.Header().Set("Cache-Control", map[string]string{"/a~b": "no-store", "/b": "max-age=600"}[r.URL.Path])
	}, func(t *testing.T, s *site) {
		s.get("/b", "Cookie: _ga=1")
		s.expectLink(hintB, "/a~b", "Cookie: _ga=2")
		s.expectLink("", "/a~b", "Cookie: _ga=2; kunde=7")
	})
}

// The origin gives its own analytics cookie to whoever lacks it, as nginx's userid module does.
func TestANewcomersCookieDoesNotBarThePageThatTheyLandOn(t *testing.T) {
	withSite(t, eager(), func(w http.ResponseWriter, r *http.Request) {
		if _, err := r.Cookie("uid"); err != nil && !strings.HasPrefix(r.URL.Path, "/static") {
			w.Header().Set("Set-Cookie", "uid=new")
		}
		pages(w, r)
	}, func(t *testing.T, s *site) {
		s.get("/b", "Cookie: uid=1")
		s.get("/b")
		s.expectLink(hintB, "/a~b", "Cookie: uid=2")
		s.expectLink(hintB, "/a~b") // this answer gives the cookie
		s.get("/c", "Cookie: uid=1")
		s.get("/static2")
		s.expectLink("</static2>; rel=prefetch", "/static~b~c~static2")
		if got := s.get("/b", asPrefetch); got.StatusCode != http.StatusServiceUnavailable {
			t.Errorf("a prefetch that would get a cookie has status %d", got.StatusCode)
		}
		s.expectLink(hintB, "/a~b", "Cookie: uid=2")
	})
}

// /b is a public "goodbye" page for strangers. It would sign a member out, so no member may ever be told of it.
func TestAMemberIsToldOnlyOfPagesThatHaveBeenPublicForMembers(t *testing.T) {
	for name, forMember := range map[string]func(http.ResponseWriter){
		"a private page": func(w http.ResponseWriter) { w.Header().Set("Cache-Control", "private, max-age=60") },
		"a redirect":     func(w http.ResponseWriter) { w.WriteHeader(http.StatusSeeOther) },
		"a refusal":      func(w http.ResponseWriter) { w.WriteHeader(http.StatusForbidden) },
	} {
		for _, rules := range []bool{false, true} {
			cfg := eager()
			cfg.SpeculationRules = rules
			withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
				w.Header().Set("Content-Type", "text/html")
				w.Header().Set("Cache-Control", "max-age=600")
				if _, err := r.Cookie("sitzung"); err == nil && r.URL.Path == "/own" {
					forMember(w)
				}
			}, func(t *testing.T, s *site) {
				const stranger, member = "Cookie: _ga=1", "Cookie: _ga=2; sitzung=7"
				for _, path := range []string{"/b", "/own", "/all"} {
					s.get(path, stranger)
				}
				s.get("/own", member)
				s.get("/all", member)
				for cookie, want := range map[string]string{stranger: "b own all", member: "all"} {
					h := s.get("/a~b~own~all", cookie).Header
					var told []string
					for _, page := range []string{"b", "own", "all"} {
						if strings.Contains(h.Get("Link"), "/"+page+">") || strings.Contains(h.Get("Speculation-Rules"), "%2F"+page) {
							told = append(told, page)
						}
					}
					if got := strings.Join(told, " "); got != want {
						t.Errorf("%s, rules %v: %s is told of %q, want %q", name, rules, cookie, got, want)
					}
				}
			})
		}
	}
}

func TestAPageThatDeletesACookieIsNotHintedToThoseWhoHaveIt(t *testing.T) {
	withSite(t, eager(), except(func(w http.ResponseWriter, _ *http.Request) bool {
		w.Header().Set("Set-Cookie", "sitzung=; Max-Age=0")
		return false
	}), func(t *testing.T, s *site) {
		s.get("/b")
		s.expectLink(hintB, "/a~b")
		s.expectLink("", "/a~b", "Cookie: sitzung=7")
	})
}

func TestASearchEnginesPrefetchIsPassedOnAndBarsNothing(t *testing.T) {
	for _, fields := range [][]string{{"Sec-Purpose: prefetch;anonymous-client-ip"}, {asPrefetch, "Sec-Fetch-Site: cross-site"}} {
		withSite(t, eager(), except(func(w http.ResponseWriter, r *http.Request) bool {
			if r.Header["Cookie"] == nil {
				w.Header().Set("Set-Cookie", "uid=new")
			}
			return false
		}), func(t *testing.T, s *site) {
			s.get("/b", "Cookie: uid=1")
			if got := s.get("/b", fields...); got.StatusCode != http.StatusOK {
				t.Errorf("%q: status %d", fields, got.StatusCode)
			}
			s.expectLink(hintB, "/a~b", "Cookie: uid=1")
		})
	}
}

func TestAGetThatChangesTheVisitorDropsWhatRulesPrefetched(t *testing.T) {
	cfg := eager()
	cfg.SpeculationRules = true
	withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
		if currency := r.URL.Query().Get("waehrung"); currency != "" {
			w.Header().Set("Set-Cookie", "waehrung="+currency)
		}
		pages(w, r)
	}, func(t *testing.T, s *site) {
		for path, want := range map[string]bool{"/?waehrung=CHF": true, "/private?add-to-cart=7": true, "/?waehrung=EUR": false, "/private": false} {
			if got := s.get(path, "Cookie: waehrung=EUR").Header["Clear-Site-Data"] != nil; got != want {
				t.Errorf("%s has Clear-Site-Data: %v", path, got)
			}
		}
	})
}

// The origin serves a site for each name in X-Forwarded-Host.
func TestAPathSeenUnderOneNameIsNotHintedUnderAnother(t *testing.T) {
	withSite(t, alone("dg"), pages, func(t *testing.T, s *site) {
		for client := range 4 {
			s.get("/a", from(client), "Host: one.test")
			s.get("/b", from(client), "Host: one.test")
		}
		s.expectLink(hintB, "/a", "Host: ONE.test:8080")
		s.expectLink("", "/a", "Host: two.test")
		s.expectLink("", "/a", "Host: one.test", "X-Forwarded-Host: two.test")
		s.expectLink(hintB, "/a") // by its address, as an owner checks it
	})
}

func TestARedirectToTheProperNameDoesNotBarAPath(t *testing.T) {
	cfg := eager()
	cfg.Host = "www.site.test"
	withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
		if r.Host != cfg.Host {
			http.Redirect(w, r, "https://"+cfg.Host+r.RequestURI, http.StatusMovedPermanently)
			return
		}
		pages(w, r)
	}, func(t *testing.T, s *site) {
		s.get("/b")
		if got := s.get("/b", "Host: site.test"); got.StatusCode != http.StatusMovedPermanently {
			t.Errorf("the apex answered %d", got.StatusCode)
		}
		s.expectLink(hintB, "/a~b")
	})
}
