package predictor_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
)

var epoch = time.Date(1995, 7, 1, 0, 0, 0, 0, time.UTC)

// server plays requests to a predictor. A URL is one letter: a capital for a
// page and a small one for an image.
type server struct {
	*predictorhost.Host
	now time.Time
}

// start takes a predictor as "name key=value ...".
func start(t testing.TB, spec string) *server { return startWith(t, spec, predictorhost.Options{}) }

func startWith(t testing.TB, spec string, opts predictorhost.Options) *server {
	t.Helper()
	words := strings.Fields(spec)
	params := map[string]string{}
	for _, word := range words[1:] {
		key, value, _ := strings.Cut(word, "=")
		params[key] = value
	}
	opts.Start = epoch
	h, err := predictorhost.New(scenario.Predictor{Name: words[0], Params: params}, opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := h.Close(); err != nil {
			t.Error(err)
		}
	})
	return &server{h, epoch}
}

func isPage(url string) bool { return url[1] <= 'Z' }

func (s *server) access(client, url string) predictor.Access {
	a := predictor.Access{Time: s.now, Client: client, Method: http.MethodGet, URL: url, Status: http.StatusOK, Size: 1000, ContentType: "image/gif"}
	if isPage(url) {
		a.ContentType = "text/html"
	}
	return a
}

func (s *server) serve(a predictor.Access) []predictor.Hint {
	hints := s.Hints(&a)
	s.Update(&a)
	return hints
}

var visitors int

// visit has a new client ask for each letter of each path, naming its last page as Referer.
func (s *server) visit(paths ...string) (client string) {
	for _, path := range paths {
		visitors++
		client = fmt.Sprint("visitor", visitors)
		referer := ""
		for _, letter := range path {
			a := s.access(client, "/"+string(letter))
			a.Referer = referer
			if s.serve(a); isPage(a.URL) {
				referer = a.URL
			}
		}
	}
	return client
}

// expect checks the hints for the last letter of a new client's path, written as "B:0.5 C:0.25".
func (s *server) expect(t *testing.T, path, want string) {
	t.Helper()
	a := s.access(s.visit(path[:len(path)-1]), "/"+path[len(path)-1:])
	if got := show(s.Hints(&a)); got != want {
		t.Errorf("hints after %s: %q, want %q", path, got, want)
	}
}

func show(hints []predictor.Hint) string {
	var words []string
	for _, h := range hints {
		words = append(words, fmt.Sprintf("%s:%.3g", h.URL[1:], h.Probability))
	}
	return strings.Join(words, " ")
}

// twin works out the hints for a from all earlier users' accesses, the slow way.
type twin func(past []predictor.Access, a predictor.Access) map[string]float64

// agrees compares a predictor with its twin on random traffic.
func agrees(t *testing.T, spec string, naive twin) {
	t.Helper()
	hinted := 0
	for seed := range uint64(8) {
		s, random := start(t, spec), rand.New(rand.NewPCG(seed, 0))
		var past []predictor.Access
		for i := range 250 {
			s.now = s.now.Add(time.Second)
			a := s.access(fmt.Sprint(random.IntN(4)), "/"+string("AAABBCDaab"[random.IntN(10)]))
			a.Referer, a.Prefetch = "/"+string("ABCD"[random.IntN(4)]), random.IntN(8) == 0
			want, got := naive(past, a), s.serve(a)
			same := len(got) == len(want)
			for _, h := range got {
				p, ok := want[h.URL]
				same = same && ok && math.Abs(p-h.Probability) < 1e-12
			}
			if !same {
				t.Fatalf("seed %d, access %d of %s: %v, but the twin gives %v", seed, i, a.URL, got, want)
			}
			if hinted += len(got); !a.Prefetch {
				past = append(past, a)
			}
		}
	}
	if hinted < 200 {
		t.Errorf("only %d hints were compared", hinted)
	}
}

// paths lists each client's URLs.
func paths(past []predictor.Access) map[string][]string {
	byClient := map[string][]string{}
	for _, a := range past {
		byClient[a.Client] = append(byClient[a.Client], a.URL)
	}
	return byClient
}

// shares divides counts by total, and keeps those that reach threshold.
func shares(counts map[string]float64, total, threshold float64) map[string]float64 {
	kept := map[string]float64{}
	for url, n := range counts {
		if total > 0 && min(1, n/total) >= threshold {
			kept[url] = min(1, n/total)
		}
	}
	return kept
}
