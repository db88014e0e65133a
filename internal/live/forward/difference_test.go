package forward_test

import (
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/proxy"
	"github.com/prefetchlab/prefetchlab/surrogate"
)

// A random site is visited twice by the same users: directly, and through roles
// whose hints the users follow. What each sees, and what the site stores, must be
// the same. The site is careless with its headers but does not lie: a response
// that states a lifetime for everyone is the same for everyone.

// mockUser has a browser with cookies and no cache.
type mockUser struct {
	address, accepts string
	cookies          map[string]string
}

// get tells what the user sees, and gives the hints that came with it.
func (u *mockUser) get(r *rig, url string, prefetch bool) (seen string, hints []string) {
	req, _ := http.NewRequest(http.MethodGet, url, nil)
	req.Header.Set("X-Forwarded-For", u.address)
	req.Header.Set("Accept-Language", u.accepts)
	if prefetch {
		req.Header.Set("Sec-Purpose", "prefetch")
	}
	for _, name := range slices.Sorted(maps.Keys(u.cookies)) {
		req.AddCookie(&http.Cookie{Name: name, Value: u.cookies[name]})
	}
	resp, err := r.client.Do(req)
	if err != nil {
		r.Fatal(err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	for _, c := range resp.Cookies() {
		u.cookies[c.Name] = c.Value
	}
	synctest.Wait()
	return fmt.Sprint(resp.StatusCode, strings.Fields(string(body)), err != nil, resp.Header["Set-Cookie"], u.cookies), hint.Targets(hint.Parse(nil, resp.Header, "/"))
}

// visitMockSite plays one seed's site and users through whatever front puts before the origin.
func visitMockSite(t *testing.T, seed uint64, front func(r *rig, origin *url.URL) *url.URL) (story []string, prefetches int) {
	inRig(t, func(r *rig) {
		rng, site := rand.New(rand.NewPCG(seed, 0)), new(mockSite)
		for range 6 {
			site.pages = append(site.pages, randomPage(rng))
		}
		base := front(r, r.serve(site)).String()
		users := []mockUser{
			{"192.0.2.1", "de, en", map[string]string{"session": "ann", "analytics": "1", "language": "en"}},
			{"192.0.2.2", "en, de", map[string]string{"session": "bob", "analytics": "2", "language": "fr"}},
			{"192.0.2.3", "de, en", map[string]string{"analytics": "3", "language": "en"}},
			{"192.0.2.4", "fr", map[string]string{}},
		}
		for range 25 {
			u, page := &users[rng.IntN(len(users))], rng.IntN(len(site.pages))
			for step := range 3 {
				seen, hints := u.get(r, fmt.Sprint(base, "/", (page+step)%len(site.pages)), false)
				story, prefetches = append(story, u.address+" "+seen), prefetches+len(hints)
				for _, path := range hints {
					u.get(r, base+strings.TrimPrefix(path, base), true)
				}
			}
			if rng.IntN(8) == 0 {
				r.slowUpload(base+[]string{"/upload", "/upload?early"}[rng.IntN(2)], []int64{-1, 10_000}[rng.IntN(2)])
			}
			time.Sleep(time.Duration(rng.IntN(20)) * time.Second)
		}
		time.Sleep(time.Minute) // for refreshes and the proxy's prefetches
		story = append(story, site.stored...)
	})
	return story, prefetches
}

func TestASiteBehavesThroughTheRolesAsItDoesWithoutThem(t *testing.T) {
	var rules bool
	viaSurrogate := func(r *rig, origin *url.URL) *url.URL {
		return r.surrogate(origin, func(c *surrogate.Config) {
			c.Settings.Predictor.Name, c.MinClients, c.SpeculationRules = "dg", 1, rules
		})
	}
	viaProxy := func(r *rig, origin *url.URL) *url.URL {
		return r.proxy(origin, func(c *proxy.Config) {
			c.Settings.Predictor.Name, c.Settings.Prefetch, c.MinClients, c.Trust = "dg", true, 1, loopback
		})
	}
	viaForwardProxy := func(r *rig, origin *url.URL) *url.URL {
		r.client.Transport.(*http.Transport).Proxy = http.ProxyURL(r.proxy(nil, func(c *proxy.Config) {
			c.Settings.Predictor.Name, c.Settings.Prefetch, c.MinClients, c.Trust, c.Allow = "dg", true, 1, loopback, []string{origin.Host}
		}))
		return origin
	}
	const seeds = 12
	followed, met := 0, ""
	for seed := range uint64(seeds) {
		rules = seed%2 == 1
		direct, _ := visitMockSite(t, seed, func(_ *rig, origin *url.URL) *url.URL { return origin })
		met += strings.Join(direct, "\n")
		for name, front := range map[string]func(*rig, *url.URL) *url.URL{
			"the surrogate": viaSurrogate, "the proxy": viaProxy,
			"a forward proxy": viaForwardProxy,
			"both":            func(r *rig, origin *url.URL) *url.URL { return viaProxy(r, viaSurrogate(r, origin)) },
		} {
			story, prefetches := visitMockSite(t, seed, front)
			followed += prefetches
			for i := range max(len(story), len(direct)) {
				if i >= min(len(story), len(direct)) || story[i] != direct[i] {
					t.Errorf("seed %d, step %d: through %s\n%q\nand directly\n%q", seed, i, name, story[i:min(i+1, len(story))], direct[i:min(i+1, len(direct))])
					break
				}
			}
		}
	}
	for _, sign := range []string{"upload early 10000", "upload  10000", "] true [", "403", "visit ann", "[seen=1]", "[session=bob]", "[language=de]", "en, de"} {
		if !strings.Contains(met, sign) {
			t.Errorf("no seed's story has %q", sign)
		}
	}
	if followed < 30*seeds {
		t.Errorf("only %d hints were followed", followed)
	}
}
