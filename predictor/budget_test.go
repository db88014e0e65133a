package predictor_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// browse has a client, new if empty, ask for each letter, thinking before each
// page. H is a huge page. It gives the letters hinted last.
func (s *server) browse(client, path string) (hinted string) {
	if client == "" {
		client = s.visit("")
	}
	for _, letter := range path {
		url := "/" + string(letter)
		if isPage(url) {
			s.now = s.now.Add(20 * time.Second)
		}
		a := s.access(client, url)
		if letter == 'H' {
			a.Size = 300_000
		}
		hinted = letters(s.serve(a))
	}
	return hinted
}

func (s *server) prefetch(client, url, referer string) (hinted string) {
	a := s.access(client, url)
	a.Prefetch, a.Referer = true, referer
	return letters(s.serve(a))
}

func letters(hints []predictor.Hint) string {
	var all []string
	for _, h := range hints {
		all = append(all, h.URL[1:])
	}
	slices.Sort(all)
	return strings.Join(all, "")
}

// After A, which embeds a, half the visitors go to B, which embeds b, and half
// to H. On the default link a round trip is worth 30,000 bytes. So hinting B
// saves about 20,000 for 600 wasted, and hinting H about 170,000 for 150,000:
// more than a budget of 1% of the 3 MB so far.
func TestBudgetHintsWhatSavesMostForItsBytes(t *testing.T) {
	s := start(t, "budget extra=0.01")
	for range 10 {
		s.browse("", "AaBb")
		s.browse("", "AaH")
	}
	if got := s.browse("", "A"); got != "Bb" {
		t.Errorf("hints with A: %q; want B and b, without its own a or the huge H", got)
	}
	s.browse("returning", "Bb")
	if got := s.browse("returning", "A"); got != "" {
		t.Errorf("a client that holds B and b is hinted %q", got)
	}
}

// Every visitor prefetches B and goes there unseen. Only the witness, a hint that
// came with B, tells the predictor so.
func TestBudgetLearnsOfHitsFromWitnesses(t *testing.T) {
	for _, used := range []bool{true, false} {
		s := start(t, "budget extra=10")
		for range 5 {
			s.browse("", "AB")
		}
		for _, icon := range "wx" {
			s.browse("", "Z"+string(icon))
		}
		for range 60 {
			client := s.visit("")
			if !strings.Contains(s.browse(client, "A"), "B") {
				continue
			}
			witnesses := s.prefetch(client, "/B", "/A")
			if witnesses == "" {
				t.Fatal("B went out with no witness")
			}
			if s.now = s.now.Add(10 * time.Second); used {
				s.prefetch(client, "/"+witnesses[:1], "/B")
			}
		}
		if p := s.chance("/A", "/B"); used && p < 0.8 || !used && p > 0.2 {
			t.Errorf("B is used: %t; its chance is %v", used, p)
		}
	}
}

// Until its first trials are judged, three minutes in, budget's chances are a
// fixed function of its counts. The twin counts from the whole history.
func TestBudgetAgreesWithItsTwin(t *testing.T) {
	compared := 0
	for seed := range uint64(8) {
		s, random := startWith(t, "budget extra=100", predictorhost.Options{MaxHints: 16}), rand.New(rand.NewPCG(seed, 0))
		var visits []string
		for range 80 {
			s.now = s.now.Add(2 * time.Second)
			page := string("AABBCDEF"[random.IntN(8)])
			if n := len(visits); n == 0 || strings.Contains(visits[n-1], page) {
				visits = append(visits, "")
			}
			current := len(visits) - 1
			for _, h := range s.serve(s.access(string(rune('a'+current)), "/"+page)) {
				// The predictor's logarithms are up to 0.09 short.
				if want := twinChance(visits, page, h.URL[1:]); h.Probability > want*1.01 || h.Probability < want*0.92 {
					t.Fatalf("%s after %v and %s: %v, but the twin gives %v", h.URL, visits, page, h.Probability, want)
				}
				compared++
			}
			visits[current] += page
		}
	}
	if compared < 1000 {
		t.Errorf("only %d hints were compared", compared)
	}
}

// twinChance is that of next, once the last of the visits has gone on to page.
func twinChance(visits []string, page, next string) float64 {
	current := visits[len(visits)-1]
	share := func(prior, strength float64, matches func(before, at string) bool) float64 {
		var count, chances float64
		for _, visit := range visits {
			for i := range visit {
				if !matches(visit[max(i-1, 0):i], visit[i:i+1]) {
					continue
				}
				steps := strings.Index(visit, next) - i
				if holds := strings.Contains(visit[:i+1], next); !holds || count == 0 { // not yet a follower, it is not excused
					chances++
				}
				if steps >= 1 && steps <= 4 {
					count += []float64{1, 0.4, 0.3, 0.225}[steps-1]
				}
			}
		}
		return (count + strength*prior) / (max(chances, count) + strength)
	}
	previous := current[max(len(current)-1, 0):]
	always := func(_, _ string) bool { return true }
	folder := share(share(0.01, 50, always), 10, always)
	own := share(folder, 5, func(_, at string) bool { return at == page })
	pair := share(own, 5, func(before, at string) bool { return previous != "" && before == previous && at == page })
	past := share(own, 8, func(before, _ string) bool { return previous != "" && before == previous })
	scale := func(share float64) float64 { return math.Log2(share+0.002) + 4 }
	return 1 / (1 + math.Exp(2.9-0.35*scale(own)-0.3*scale(pair)-0.1*scale(past)))
}
