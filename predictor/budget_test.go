package predictor_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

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

// hintsFor gives what a new client with these abilities is hinted with A.
func (s *server) hintsFor(can predictor.Abilities) string {
	a := s.access(s.visit(""), "/A")
	a.Page, a.Abilities = true, can
	return letters(s.Hints(&a))
}

// B takes 1.3 round trips of 150 ms and 5 ms of transfer. A press is 80 ms
// ahead of the click, and a hover 365 ms.
func TestBudgetHintsOnlyWhatTheClientCanUseAndWouldNotGetAnyway(t *testing.T) {
	s := start(t, "budget extra=1")
	for range 20 {
		s.browse("", "AaBb")
	}
	for can, want := range map[predictor.Abilities]string{
		{OnPagesOnly: true, StalePages: true}: "Bb",
		{NoPages: true}:                       "b",
		{NoPages: true, NoObjects: true}:      "",
		{StalePages: true, Prerenders: true}:  "B",
		{OnPress: true}:                       "Bb",
		{OnPress: true, OnHover: true}:        "b",
	} {
		if got := s.hintsFor(can); got != want {
			t.Errorf("%+v is hinted %q, want %q", can, got, want)
		}
	}
}

// One visitor in 100 has gone to C, and none to anything after B or b.
func TestBudgetHintsNothingThatNobodyWantsHoweverMuchIsLeft(t *testing.T) {
	s := start(t, "budget extra=100")
	s.browse("", "AC")
	for range 99 {
		s.browse("", "ABb")
	}
	if got := s.browse("reader", "A"); got != "Bb" {
		t.Errorf("hints with A: %q, want Bb", got)
	}
	if got := s.prefetch("reader", "/b", "/A") + s.prefetch("reader", "/B", "/A"); got != "" {
		t.Errorf("the prefetches carry the hints %q", got)
	}
}

func TestBudgetCountsRequestsAsACost(t *testing.T) {
	for cost, want := range map[string]string{"0": "BC", "1000000000": ""} {
		s := start(t, "budget extra=1 request_cost="+cost)
		for range 10 {
			s.browse("", "AB")
			s.browse("", "AC")
		}
		if got := s.hintsFor(predictor.Abilities{}); got != want {
			t.Errorf("at a cost of %s it hints %q, want %q", cost, got, want)
		}
	}
}

// Every visitor prefetches B, so the server is never asked for it again. Only the
// Referer of their next request can show that they went there.
func TestBudgetLearnsOfHitsFromTheReferer(t *testing.T) {
	for _, used := range []bool{true, false} {
		s := start(t, "budget extra=10")
		for range 5 {
			s.browse("", "AB")
		}
		for range 60 {
			client := s.visit("")
			landing := s.access(client, "/A")
			landing.Referer = "https://search.example/"
			s.serve(landing)
			s.prefetch(client, "/B", "/A")
			if s.now = s.now.Add(10 * time.Second); used {
				a := s.access(client, "/b")
				a.Referer = "/B"
				s.serve(a)
			}
		}
		if p := s.chance("/A", "/B"); used && p < 0.8 || !used && p > 0.2 {
			t.Errorf("B is used: %t; its chance is %v", used, p)
		}
	}
}

// Half the visitors go on to B, whose 1,000 bytes are as many as A's own. A proxy that keeps
// A would give that hint to clients who earn the budget nothing.
func TestBudgetGivesAProxyNoHintsToKeepThatItsPageCannotPayFor(t *testing.T) {
	s := start(t, "budget")
	for range 20 {
		s.browse("", "AB")
		s.browse("", "A")
		s.browse("", "H")
	}
	for shared, want := range map[bool]string{false: "B", true: ""} {
		if got := s.hintsFor(predictor.Abilities{Proxied: true, Shared: shared}); got != want {
			t.Errorf("the proxy keeps A: %t; it hints %q, want %q", shared, got, want)
		}
	}
}

// Every visitor prefetches b and goes to B, which has stopped embedding it. None would ask for it either way.
func TestBudgetStopsHintingAnObjectThatPagesHaveDropped(t *testing.T) {
	s := start(t, "budget extra=10")
	for range 20 {
		s.browse("", "AaBb")
	}
	hinted := 0
	for range 200 {
		client := s.visit("")
		if strings.Contains(s.browse(client, "A"), "b") {
			s.prefetch(client, "/b", "/A")
			hinted++
		}
		s.browse(client, "aB")
	}
	if got := s.browse("", "A"); hinted == 0 || hinted > 100 || got != "B" {
		t.Errorf("b was hinted to %d of 200, and now the hints are %q", hinted, got)
	}
}

// step is a page view, with the pages before and after it in its visit.
type step struct{ before, page, next string }

// The twin counts from the whole history.
func TestBudgetAgreesWithItsTwin(t *testing.T) {
	compared := 0
	for seed := range uint64(12) {
		s, random := start(t, "budget extra=100"), rand.New(rand.NewPCG(seed, 0))
		var past []step
		var client, visit string
		for range 80 {
			s.now = s.now.Add(2 * time.Second)
			now := step{page: string("AABBCDEF"[random.IntN(8)])}
			if visit == "" || strings.Contains(visit, now.page) {
				client, visit = s.visit(""), ""
			}
			now.before, visit = visit[max(len(visit)-1, 0):], visit+now.page
			for _, h := range s.serve(s.access(client, "/"+now.page)) {
				if want := twinChance(past, now, h.URL[1:]); math.Abs(h.Probability-want) > 1e-9 {
					t.Fatalf("%s after %v and %v: %v, but the twin gives %v", h.URL, past, now, h.Probability, want)
				}
				compared++
			}
			if now.before != "" {
				past[len(past)-1].next = now.page
			}
			past = append(past, now)
		}
	}
	if compared < 1000 {
		t.Errorf("only %d hints were compared", compared)
	}
}

// twinChance scales a share by how the earlier ones of its kind turned out.
func twinChance(past []step, now step, next string) float64 {
	share, seldom := twinShare(past, now, next)
	foretold, came := 30.0, 30.0
	for i, earlier := range past {
		for _, page := range strings.Split("ABCDEF", "") {
			if p, s := twinShare(past[:i], earlier, page); p > 0 && s == seldom && (earlier.before == "") == (now.before == "") {
				if foretold += p; earlier.next == page {
					came++
				}
			}
		}
	}
	return share * came / foretold
}

// twinShare is 0 for a page that is too rare to be a candidate.
func twinShare(past []step, now step, next string) (share float64, seldom bool) {
	candidate := false
	for context, prior := range []float64{10, 3, 5} { // the one folder, the page, the pair
		var views, clicks float64
		for _, s := range past {
			if context == 0 || s.page == now.page && (context == 1 || s.before == now.before) {
				if views++; s.next == next {
					clicks++
				}
			}
		}
		share, candidate = (clicks+prior*share)/(views+prior), candidate || clicks/(views+0.5) >= 0.025
		seldom = seldom || context == 1 && clicks <= 2
	}
	if !candidate || next == now.page {
		return 0, false
	}
	return share, seldom
}
