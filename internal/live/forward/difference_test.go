package forward_test

import (
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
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

// mockPage is how one URL of the site behaves.
type mockPage struct {
	header      http.Header
	personal    bool // its body names the user
	membersOnly bool
	renews      bool   // it sends the user's session cookie again
	language    string // it sets this language, for a user who has another
	cut, stalls bool
}

func randomPage(rng *rand.Rand) mockPage {
	p := mockPage{header: http.Header{"Content-Type": {"text/html"}}}
	if rng.IntN(2) == 0 {
		p.header.Set("Last-Modified", "Mon, 01 Jan 1990 00:00:00 GMT")
	}
	lifetime := fmt.Sprint("max-age=", 1+rng.IntN(60), []string{"", ", stale-while-revalidate=30"}[rng.IntN(2)])
	switch rng.IntN(8) {
	case 0, 1:
		p.header.Set("Cache-Control", lifetime)
		p.cut, p.stalls = rng.IntN(5) == 0, rng.IntN(3) == 0
	case 2:
		p.header.Set("Cache-Control", lifetime)
		p.header.Set("Vary", "Cookie")
		p.personal, p.renews = true, rng.IntN(2) == 0
	case 3:
		p.header.Set("Cache-Control", []string{"private, " + lifetime, "no-store", "no-cache"}[rng.IntN(3)])
		p.personal, p.renews = true, rng.IntN(2) == 0
	case 4:
		p.personal, p.renews = true, rng.IntN(2) == 0
	case 5:
		p.membersOnly = true
	default:
		p.header.Set("Etag", `"1"`)
		p.language = []string{"fr", "de"}[rng.IntN(2)]
	}
	return p
}

type mockSite struct {
	pages []mockPage

	mu      sync.Mutex
	uploads []string
}

func cookieOf(req *http.Request, name string) string {
	if c, err := req.Cookie(name); err == nil {
		return c.Value
	}
	return ""
}

func (s *mockSite) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	user, control := cookieOf(req, "session"), http.NewResponseController(w)
	if req.Method == http.MethodPost {
		if req.URL.Query().Has("early") {
			_, _ = control.EnableFullDuplex(), control.Flush() // a failure shows in what is stored
		}
		n, err := io.Copy(io.Discard, req.Body)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.uploads = append(s.uploads, fmt.Sprint(n, err))
		return
	}
	number, _ := strconv.Atoi(req.URL.Path[1:])
	p, body := s.pages[number], fmt.Sprintf("%-5000s", req.URL.Path)
	if p.membersOnly && user == "" {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	maps.Copy(w.Header(), p.header)
	if p.personal {
		body += user
	}
	if p.renews && user != "" {
		w.Header().Add("Set-Cookie", "session="+user)
	}
	if has := cookieOf(req, "language"); p.language != "" && has != "" && has != p.language {
		w.Header().Add("Set-Cookie", "language="+p.language)
	}
	if !p.cut && !p.stalls {
		modified, _ := http.ParseTime(p.header.Get("Last-Modified"))
		http.ServeContent(w, req, "", modified, strings.NewReader(body))
		return
	}
	fmt.Fprint(w, body)
	_ = control.Flush() // a failure shows in what the user sees
	if time.Sleep(time.Second); p.cut {
		panic(http.ErrAbortHandler)
	}
}

// mockUser has a browser with cookies and no cache.
type mockUser struct {
	address string
	cookies map[string]string
}

// get tells what the user sees, and gives the hints that came with it.
func (u *mockUser) get(r *rig, url string, prefetch bool) (seen string, hints []string) {
	req, _ := http.NewRequest(http.MethodGet, url, nil)
	req.Header.Set("X-Forwarded-For", u.address)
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
	return fmt.Sprint(resp.StatusCode, strings.Fields(string(body)), err != nil, resp.Header["Set-Cookie"], u.cookies), hint.Parse(nil, resp.Header, "/")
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
			{"192.0.2.1", map[string]string{"session": "ann", "analytics": "1", "language": "en"}},
			{"192.0.2.2", map[string]string{"session": "bob", "analytics": "2", "language": "fr"}},
			{"192.0.2.3", map[string]string{"analytics": "3", "language": "en"}},
			{"192.0.2.4", map[string]string{}},
		}
		for range 25 {
			u, page := &users[rng.IntN(len(users))], rng.IntN(len(site.pages))
			for step := range 3 {
				seen, hints := u.get(r, fmt.Sprint(base, "/", (page+step)%len(site.pages)), false)
				story, prefetches = append(story, u.address+" "+seen), prefetches+len(hints)
				for _, path := range hints {
					u.get(r, base+path, true)
				}
			}
			if rng.IntN(8) == 0 {
				r.slowUpload(base+[]string{"/upload", "/upload?early"}[rng.IntN(2)], []int64{-1, 10_000}[rng.IntN(2)])
			}
			time.Sleep(time.Duration(rng.IntN(20)) * time.Second)
		}
		time.Sleep(time.Minute) // for refreshes and the proxy's prefetches
		story = append(story, site.uploads...)
	})
	return story, prefetches
}

func TestASiteBehavesThroughTheRolesAsItDoesWithoutThem(t *testing.T) {
	viaSurrogate := func(r *rig, origin *url.URL) *url.URL {
		return r.surrogate(origin, func(c *surrogate.Config) { c.Settings.Predictor.Name, c.MinClients = "dg", 1 })
	}
	viaProxy := func(r *rig, origin *url.URL) *url.URL {
		return r.proxy(origin, func(c *proxy.Config) {
			c.Settings.Predictor.Name, c.Settings.Prefetch, c.MinClients, c.Trust = "dg", true, 1, []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
		})
	}
	seeds, followed := uint64(12), 0
	if testing.Short() {
		seeds = 3
	}
	for seed := range seeds {
		direct, _ := visitMockSite(t, seed, func(_ *rig, origin *url.URL) *url.URL { return origin })
		for name, front := range map[string]func(*rig, *url.URL) *url.URL{
			"the surrogate": viaSurrogate, "the proxy": viaProxy,
			"both": func(r *rig, origin *url.URL) *url.URL { return viaProxy(r, viaSurrogate(r, origin)) },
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
	if followed < 30*int(seeds) {
		t.Errorf("only %d hints were followed", followed)
	}
}
