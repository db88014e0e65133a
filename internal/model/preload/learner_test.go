package preload

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// site plays visitors who each come once, with an empty cache, and follow every preload.
type site struct {
	*Learner
	now      time.Time
	visitors int
	edit     func(q *Request, r *Response) // changes an exchange before it is observed
}

func newSite(rules hint.Rules) *site {
	rules.MaxHints = 16
	return &site{Learner: New(rules), edit: func(*Request, *Response) {}}
}

// ask makes a request of the latest visitor's, for a public object that stays fresh.
func (s *site) ask(url, referer string, hinted bool) {
	contentType := workload.GuessType(url)
	q := &Request{Time: s.now, Client: fmt.Sprint("v", s.visitors), URL: url, Referer: referer, Dest: workload.PartKindOf(contentType).String()}
	if hint.IsPage(contentType) {
		q.Dest = document
	}
	r := &Response{Status: 200, ContentType: contentType, Size: 5000, Answer: &hint.Answer{Public: true, Reusable: true, Fresh: true}, Hinted: hinted}
	if s.edit(q, r); Matters(q.Dest) {
		s.Observe(q, r)
	}
}

// view has a new visitor land on a page that needs these objects, and returns its 103's links.
func (s *site) view(page string, needs ...string) string {
	s.visitors++
	s.now = s.now.Add(time.Minute)
	var links, preloaded []string
	for _, p := range s.Preloads(&Request{Time: s.now, Client: fmt.Sprint("v", s.visitors), URL: page, Dest: document}) {
		links, preloaded = append(links, p.String()), append(preloaded, p.URL)
	}
	s.ask(page, "", links != nil)
	for _, url := range preloaded {
		s.ask(url, page, false)
	}
	for _, url := range needs {
		if !slices.Contains(preloaded, url) {
			s.ask(url, page, false)
		}
	}
	return strings.Join(links, ", ")
}

// taught returns the 103 of the fourth view of a page.
func (s *site) taught(needs ...string) string {
	for range 3 {
		s.view("/", needs...)
	}
	return s.view("/", needs...)
}

const style = "</s.css>; rel=preload; as=style"

func TestTwoViewsTeachAPageItsStylesScriptsAndFonts(t *testing.T) {
	s := newSite(hint.Rules{})
	s.edit = func(q *Request, _ *Response) { q.CORS = q.URL == "/module.js" }
	needs := []string{"/f.woff2", "/a.js", "/module.js", "/photo.png", "/s.css"}
	if got := s.view("/", needs...) + s.view("/?utm_source=mail", needs...); got != "" {
		t.Errorf("before it has learnt: %s", got)
	}
	want := style + ", </a.js>; rel=preload; as=script, </module.js>; rel=preload; as=script; crossorigin, </f.woff2>; rel=preload; as=font; crossorigin"
	if got := s.view("/?gclid=1", needs...); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if got := s.view("/other", needs...); got != "" {
		t.Errorf("another page: %s", got)
	}
	if got := s.Preloads(&Request{URL: "/", Referer: "/other", Dest: document}); got != nil {
		t.Errorf("a visitor who follows a link of the site: %v", got)
	}
	if got := s.Preloads(&Request{URL: "/", Dest: "iframe"}); got != nil {
		t.Errorf("a frame: %v", got)
	}
}

func TestChecksGrowRarer(t *testing.T) {
	s := newSite(hint.Rules{})
	var checks []int
	for view := 1; view <= 100; view++ {
		if s.view("/", "/s.css") == "" {
			checks = append(checks, view)
		}
	}
	// 4, 8, 16, 32 and 32 views lie between them.
	if want := []int{1, 2, 7, 16, 33, 66, 99}; !slices.Equal(checks, want) {
		t.Errorf("views with no 103: %v, want %v", checks, want)
	}
}

func TestAWrongPreloadDoesNotConfirmItself(t *testing.T) {
	for _, c := range []struct {
		name  string
		needs []string
		wrong int // the most views that may still preload the old style
	}{
		{"renamed", []string{"/new.css", "/a.js"}, 1 + 4 + 4},
		{"dropped", []string{"/a.js"}, 3 * 32},
		{"all dropped", nil, 32},
	} {
		s, wrong := newSite(hint.Rules{}), 0
		for range 100 {
			s.view("/", "/s.css", "/a.js")
		}
		for range 500 {
			if strings.Contains(s.view("/", c.needs...), "/s.css") {
				wrong++
			}
		}
		last := cmp.Or(s.view("/", c.needs...), s.view("/", c.needs...)) // one may be a check
		if wrong > c.wrong || strings.Count(last, "rel=preload") != len(c.needs) {
			t.Errorf("%s: the old style was preloaded %d times, want at most %d; the last 103 was %q", c.name, wrong, c.wrong, last)
		}
	}
}

func TestWhatIsNotPreloaded(t *testing.T) {
	real := hint.Rules{RealSite: true, MinClients: 3, MaxSize: 2e6, Deny: []*regexp.Regexp{regexp.MustCompile("denied")}}
	for name, edit := range map[string]func(*Request, *Response){
		"":                  func(*Request, *Response) {},
		"stale at once":     func(_ *Request, r *Response) { r.Answer.Fresh = false },
		"private":           func(_ *Request, r *Response) { r.Answer.Public = false },
		"for members":       func(_ *Request, r *Response) { r.Answer.Guarded, r.Answer.Credentials = true, []string{"session"} },
		"varies by origin":  func(_ *Request, r *Response) { r.Vary = []string{"Accept-Encoding, Origin"} },
		"missing":           func(_ *Request, r *Response) { r.Status = http.StatusNotFound },
		"of another type":   func(_ *Request, r *Response) { r.ContentType = "application/json" },
		"too large":         func(_ *Request, r *Response) { r.Size = 999_000 },
		"denied":            func(q *Request, _ *Response) { q.URL = "/denied.js" },
		"with a credential": func(q *Request, _ *Response) { q.URL = "/a.js?token=1" },
		"unsafe in a field": func(q *Request, _ *Response) { q.URL = "/a>.js" },
		"late":              func(q *Request, _ *Response) { q.Time = q.Time.Add(loadTime + 1) },
		"of another tab":    func(q *Request, _ *Response) { q.Referer = "/other.html" },
		"of another client": func(q *Request, _ *Response) { q.Client += "x" },
	} {
		s, want := newSite(real), style
		s.edit = func(q *Request, r *Response) {
			if q.Dest == "script" {
				edit(q, r)
			}
		}
		if name == "" {
			want += ", </a.js>; rel=preload; as=script"
		}
		if got := s.taught("/s.css", "/a.js"); got != want {
			t.Errorf("a script that is %s: %s", name, got)
		}
	}
}

func TestWhichPagesGetNone(t *testing.T) {
	for name, edit := range map[string]func(*Request, *Response){
		"seen only with a cookie": func(q *Request, _ *Response) { q.Credentials = []string{"session"} },
		"hinted by the origin":    func(_ *Request, r *Response) { r.OriginHinted = true },
		"a redirect":              func(_ *Request, r *Response) { r.Status = http.StatusFound },
		"a download":              func(_ *Request, r *Response) { r.ContentType = "application/pdf" },
	} {
		s := newSite(hint.Rules{})
		s.edit = func(q *Request, r *Response) {
			if q.Dest == document {
				edit(q, r)
			}
		}
		if got := s.taught("/s.css"); got != "" {
			t.Errorf("a page that is %s: %s", name, got)
		}
	}
}

func TestOneClientTeachesNothingUnlessOneIsEnough(t *testing.T) {
	for clients, want := range map[int]string{0: "", 1: style} {
		s := newSite(hint.Rules{MinClients: clients})
		s.edit = func(q *Request, _ *Response) { q.Client = "ann" }
		if got := s.taught("/s.css"); got != want {
			t.Errorf("MinClients %d: %q, want %q", clients, got, want)
		}
	}
}

func TestMemoryIsBounded(t *testing.T) {
	s, long := newSite(hint.Rules{Memory: 1 << 20}), strings.Repeat("x", 1900)
	for i := range 6000 {
		s.view(fmt.Sprint("/", long, i), fmt.Sprint("/", long, i, ".css"))
	}
	// A page takes over 3,800 bytes of text, and a view over 1,900.
	if pages, views := s.pages.Len(), s.views.Len(); pages > int(pageMemory/3800) || views > int(viewMemory/1900) {
		t.Errorf("it remembers %d pages and %d views", pages, views)
	}
	if got := s.taught("/s.css"); got != style {
		t.Errorf("once it is full: %q", got)
	}
}
