package forward_test

import (
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"
)

// mockPage is how one URL of the site behaves.
type mockPage struct {
	header                  http.Header
	personal                bool // its body names the user
	membersOnly             bool
	renews                  bool   // it sends the user's session cookie again
	language                string // it sets this language, for a user who has another
	translated              bool   // its body names the user's Accept-Language
	greets                  bool   // it gives a cookie to a user who lacks it
	sendsMembersOn          bool   // it redirects them to a page that notes their visit
	cut, stalls, hintsEarly bool
}

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func randomPage(rng *rand.Rand) mockPage {
	p := mockPage{header: http.Header{"Content-Type": {"text/html"}}, hintsEarly: rng.IntN(5) == 0}
	if rng.IntN(2) == 0 {
		p.header.Set("Last-Modified", "Mon, 01 Jan 1990 00:00:00 GMT")
	}
	lifetime := fmt.Sprint(oneOf(rng, "max-age=", "max-age=", "s-maxage=", "Public, MAX-AGE="), 1+rng.IntN(60),
		oneOf(rng, "", ", stale-while-revalidate=30", ", must-revalidate", ", stale-if-error=60"))
	switch rng.IntN(11) {
	case 0, 1:
		p.header.Set(oneOf(rng, "Cache-Control", "Cache-Control", "Cdn-Cache-Control"), lifetime)
		p.cut, p.stalls = rng.IntN(3) == 0, rng.IntN(3) == 0
		if rng.IntN(2) == 0 && p.cut {
			p.header.Set("Content-Length", "6000")
		}
	case 2:
		p.header.Set("Cache-Control", lifetime)
		p.header.Set("Vary", oneOf(rng, "Cookie", "accept-encoding, cookie", "*"))
		p.personal, p.renews = true, rng.IntN(2) == 0
	case 3:
		p.header.Set("Cache-Control", oneOf(rng, "private, max-age=60", "no-store", "no-cache"))
		p.personal, p.renews = true, rng.IntN(2) == 0
	case 4:
		p.personal, p.renews = true, rng.IntN(2) == 0
	case 5:
		p.membersOnly = true
	case 6:
		p.header.Set("Cache-Control", lifetime)
		p.header.Set("Vary", "Accept-Language")
		p.translated = true
	case 7:
		p.header.Set("Etag", `"1"`)
		p.greets = true
	case 8:
		p.header.Set("Etag", `"1"`)
		p.sendsMembersOn = true
	default:
		p.header.Set("Etag", `"1"`)
		p.language = oneOf(rng, "fr", "de")
	}
	return p
}

type mockSite struct {
	pages []mockPage

	mu     sync.Mutex
	stored []string // uploads, and members' visits to their own page
}

func (s *mockSite) store(what ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stored = append(s.stored, fmt.Sprintln(what...))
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
		s.store("upload", req.URL.RawQuery, n, err)
		return
	}
	if req.URL.Path == "/own" {
		w.Header().Set("Cache-Control", "no-store")
		s.store("visit", user)
		return
	}
	number, _ := strconv.Atoi(req.URL.Path[1:])
	p, body := s.pages[number], fmt.Sprintf("%-5000s", req.URL.Path)
	if p.membersOnly && user == "" {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	if p.sendsMembersOn && user != "" {
		http.Redirect(w, req, "/own", http.StatusFound)
		return
	}
	if p.hintsEarly {
		w.WriteHeader(http.StatusEarlyHints)
	}
	maps.Copy(w.Header(), p.header)
	if p.translated {
		body += req.Header.Get("Accept-Language")
	}
	if p.greets && cookieOf(req, "seen") == "" {
		w.Header().Add("Set-Cookie", "seen=1")
	}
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
