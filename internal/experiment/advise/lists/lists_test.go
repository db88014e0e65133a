package lists

import (
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// sizes are of the URLs that are not of 10 kB.
var sizes = map[string]unit.Bytes{"/heavy": 200_000, "/hit.gif": 43, "/huge.png": 20_000_000}

// logOf reads visits such as "/a+/a.css /b 302:/c": views a minute apart, each a page
// with its objects. Every visit is another person's.
func logOf(t *testing.T, visits map[string]int, deny ...*regexp.Regexp) *Log {
	t.Helper()
	b, now, person := workload.NewBuilder(scenario.Workload{}), time.Unix(0, 0), 0
	b.KeepStatuses()
	for _, visit := range slices.Sorted(func(yield func(string) bool) {
		for visit, times := range visits {
			for range times {
				yield(visit)
			}
		}
	}) {
		person++
		traits := workload.Landing | workload.Unforeseen
		for view := range strings.FieldsSeq(visit) {
			now = now.Add(time.Minute)
			for i, url := range strings.Split(view, "+") {
				r := trace.Request{Start: now, Client: fmt.Sprint(person), Method: http.MethodGet, Status: http.StatusOK, Size: 10_000}
				if status, path, has := strings.Cut(url, ":"); has {
					url = path
					r.Status, _ = strconv.Atoi(status)
				}
				if r.Path = url; sizes[url] > 0 {
					r.Size = sizes[url]
				}
				b.AddPlaced(&r, i > 0, traits)
				traits = 0
			}
			traits = workload.Onward
		}
	}
	w, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return Read(w, content.FromWorkload(w, scenario.Origin{}), deny)
}

var slow = Prices{Rate: 200_000, RoundTrip: 150 * time.Millisecond}

func TestABudgetBuysTheBestOffersFirst(t *testing.T) {
	// The log has 3.3 MB. Hinting /b at /a wastes 10 kB in 20 of 50 views, which is 6%
	// of that; /c wastes it in 40, or 12%; and /heavy wastes 200 kB in 40, or 240%.
	l := logOf(t, map[string]int{"/a /b": 30, "/a /c": 10, "/a /heavy": 10, "/z": 40})
	for share, want := range map[float64][]string{0.03: nil, 0.09: {"/b"}, 0.25: {"/b", "/c"}} {
		if got := l.Prefetches(share, slow)["/a"]; !slices.Equal(got, want) {
			t.Errorf("for %v of the bytes /a hints %v, want %v", share, got, want)
		}
	}
}

func TestAnObjectIsHintedOnlyToPagesThatLackIt(t *testing.T) {
	l := logOf(t, map[string]int{"/a+/site.css /b+/site.css+/b.png": 40})
	if got, want := slices.Sorted(slices.Values(l.Prefetches(0.05, slow)["/a"])), []string{"/b", "/b.png"}; !slices.Equal(got, want) {
		t.Errorf("/a hints %v, want %v", got, want)
	}
}

func TestRarePagesShareOneList(t *testing.T) {
	visits := map[string]int{"/": 30}
	for i := range 40 {
		visits[fmt.Sprintf("/post-%d /", i)] = 1
	}
	// The home page must not be told to fetch itself.
	if got, want := logOf(t, visits).Prefetches(0.1, slow), (Table{"*": {"/"}, "/": {}}); !reflect.DeepEqual(got, want) {
		t.Errorf("the table is %v, want %v", got, want)
	}
}

func TestWhatCouldDoHarmIsNeverHinted(t *testing.T) {
	l := logOf(t, map[string]int{
		"/a /fine+/hit.gif+/huge.png": 20, "/a /logout": 20, "/a /konto/ende": 20, "/a /pay$x": 20,
		"/a /members": 20, "/x 302:/members": 2, "/a /secret-link": 2,
		"/a /busy": 20, "/x 503:/busy": 2, "/a /limited": 20, "/x 429:/limited": 2,
	}, regexp.MustCompile("^/konto/"))
	if got := l.Prefetches(100, slow).URLs(); !slices.Equal(got, []string{"/fine"}) {
		t.Errorf("the lists hint %v, want only /fine", got)
	}
	want := map[string]string{"/hit.gif": "beacon", "/huge.png": "2 MB", "/logout": "action", "/konto/ende": "denied", "/pay$x": "safely", "/members": "redirects"}
	want["/busy"], want["/limited"] = "refuses", "refuses"
	for _, w := range l.Withheld() {
		if want[w.URL] == "" || !strings.Contains(w.Reason, want[w.URL]) {
			t.Errorf("%s is withheld because %s", w.URL, w.Reason)
		}
		delete(want, w.URL)
	}
	if len(want) > 0 {
		t.Errorf("no reason is given for %v", want)
	}
}

func TestAListFitsInAHead(t *testing.T) {
	visits := map[string]int{}
	for i := range 30 {
		visits[fmt.Sprintf("/a /%s-%d", strings.Repeat("long", 50), i)] = 5
	}
	// Four of these URLs take about 900 bytes, and five would pass 1,024.
	if got := logOf(t, visits).Prefetches(100, slow)["/a"]; len(got) != 4 {
		t.Errorf("/a hints %d URLs", len(got))
	}
}

func TestPreloadsAreWhatColdViewsUsuallyLoad(t *testing.T) {
	l := logOf(t, map[string]int{
		"/a+/site.css+/site.js+/logo.png+/late.js": 9, "/a+/site.css+/site.js+/rare.css+/logo.png": 3,
		"/shop+/shop.css": 3, "/once+/site.css+/site.js": 1,
	})
	if got, want := l.Preloads(), (Table{"*": {"/site.css", "/site.js", "/late.js"}, "/shop": {"/shop.css"}}); !reflect.DeepEqual(got, want) {
		t.Errorf("the preloads are %v, want %v", got, want)
	}
}

func TestABackOfficeDoesNotDecideThePreloadsOfOtherPages(t *testing.T) {
	visits := map[string]int{"/a+/site.css": 1, "/b+/site.css": 1, "/c+/site.css": 1, "/admin/+/office.css": 15}
	if got := logOf(t, visits).Preloads()[OtherPages]; !slices.Equal(got, []string{"/site.css"}) {
		t.Errorf("the other pages preload %v", got)
	}
}

func TestPreloadsFollowARenamedFile(t *testing.T) {
	// Visits are made in the order of their text, so the newer name comes last.
	if got := logOf(t, map[string]int{"/a+/v1.css": 50, "/a+/v2.css": 15}).Preloads().For("/a"); !slices.Equal(got, []string{"/v2.css"}) {
		t.Errorf("the preloads are %v", got)
	}
}

func TestPlain(t *testing.T) {
	for _, url := range []string{"/", "/a/b.html?x=1&y=%20z", "/wiki/Go_(game)", "/a;b,c"} {
		if !Plain(url) {
			t.Errorf("%s is not plain", url)
		}
	}
	for _, c := range "$ {}'`\"\\<>#*|^\n\té" {
		if url := "/a" + string(c); Plain(url) {
			t.Errorf("%q is plain", url)
		}
	}
	for _, url := range []string{"", "a", "//other.example/", "http://other.example/", "/" + strings.Repeat("a", 300)} {
		if Plain(url) {
			t.Errorf("%q is plain", url)
		}
	}
}
