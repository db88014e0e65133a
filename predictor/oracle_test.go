package predictor_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// foreseeing starts an oracle whose one client will ask for each letter of path.
func foreseeing(t *testing.T, spec, path string, maxHints int) *server {
	w := &workload.Workload{Clients: []workload.Client{{Name: "me"}}}
	for _, letter := range path {
		url := "/" + string(letter)
		i := slices.IndexFunc(w.Objects, func(o workload.Object) bool { return o.URL == url })
		if i < 0 {
			i, w.Objects = len(w.Objects), append(w.Objects, workload.Object{URL: url, Status: 200, Uncacheable: letter == 'U'})
		}
		w.Clients[0].Requests = append(w.Clients[0].Requests, workload.Request{Object: workload.ObjectID(i), Embedded: !isPage(url)})
	}
	return startWith(t, spec, predictorhost.Options{Workload: w, PagePacing: true, MaxHints: maxHints})
}

func TestOracleHintsTheNextPageThatNeedsTheNetwork(t *testing.T) {
	for _, c := range []struct {
		spec, path, asked string
		maxHints          int
		want              []string
	}{
		// The client holds a, and finds A again in its cache.
		{"oracle", "AaBabAaCc", "AaBbC", 16, []string{"B:1 b:1", "", "C:1 c:1", "", ""}},
		{"oracle", "AUu", "A", 16, []string{"u:1"}},
		{"oracle", "AaBbcd", "Aa", 2, []string{"B:1 b:1", "c:1 d:1"}},
		{"oracle pages=false", "AaB", "Aa", 16, []string{"a:1", "B:1"}},
	} {
		s := foreseeing(t, c.spec, c.path, c.maxHints)
		for i, letter := range c.asked {
			if got := show(s.serve(s.access("me", "/"+string(letter)))); got != c.want[i] {
				t.Errorf("%s on %s, at %c: %q, want %q", c.spec, c.path, letter, got, c.want[i])
			}
		}
	}
}

func TestOracleHintsOnlyWhatTheClientCanUse(t *testing.T) {
	for _, c := range []struct {
		can            predictor.Abilities
		onPage, onPart string
	}{
		{predictor.Abilities{}, "B:1 b:1", "c:1"},
		{predictor.Abilities{OnPagesOnly: true}, "B:1 b:1", ""},
		{predictor.Abilities{NoPages: true, NoObjects: true}, "", ""},
	} {
		s := foreseeing(t, "oracle", "AaBbc", 2)
		for _, step := range [][2]string{{"/A", c.onPage}, {"/a", c.onPart}} {
			a := s.access("me", step[0])
			a.Page, a.Abilities = isPage(step[0]), c.can
			if got := show(s.serve(a)); got != step[1] {
				t.Errorf("%+v at %s: %q, want %q", c.can, step[0], got, step[1])
			}
		}
	}
}

func TestOracleAgreesWithItsTwin(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		var pages []string
		for range 12 {
			page := string("ABCDEFGH"[random.IntN(8)])
			for _, i := range random.Perm(10)[:random.IntN(3)] {
				page += string("abcdefghij"[i])
			}
			pages = append(pages, page)
		}
		s := foreseeing(t, "oracle", strings.Join(pages, ""), 16)
		for i, page := range pages {
			if strings.Contains(strings.Join(pages[:i], ""), page[:1]) {
				continue // the client's cache answers
			}
			had := strings.Join(pages[:i+1], "")
			var want []string
			for _, later := range pages[i+1:] {
				for _, letter := range later {
					if !strings.ContainsRune(had, letter) {
						want = append(want, string(letter)+":1")
					}
				}
				if want != nil {
					break
				}
			}
			if got := show(s.serve(s.access("me", "/"+page[:1]))); got != strings.Join(want, " ") {
				t.Fatalf("page %d of %v: %q, but the twin gives %q", i, pages, got, want)
			}
		}
	}
}

func TestOracleNeedsAWorkload(t *testing.T) {
	if _, err := predictorhost.New(scenario.Predictor{Name: "oracle"}, predictorhost.Options{}); err == nil || !strings.Contains(err.Error(), "only in a scenario") {
		t.Errorf("got %v", err)
	}
}
