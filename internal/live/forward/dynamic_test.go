package forward_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/origin"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// dynamicOrigin serves three pages whose parts change every few seconds.
func (r *rig) dynamicOrigin(sets ...string) *url.URL {
	const text = "{dynamic: {freshness: {scale: 30s}, volatile: 0.02, personal: 0.5}, workload: {generate: {pages: 3, page_size: 4kB}}}"
	plan, err := scenario.Parse("test.yaml", []byte(text), sets)
	if err != nil {
		r.Fatal(err)
	}
	w, site, err := source.Load(r.Context(), plan.Scenario, source.Options{})
	if err != nil {
		r.Fatal(err)
	}
	w.Start = time.Now().Add(-321 * time.Millisecond)
	o, err := origin.New(origin.Config{Scenario: plan.Scenario, Workload: w, Site: site, Clock: tracetime.New(w.Start, w.Start, 1)})
	if err != nil {
		r.Fatal(err)
	}
	return r.origin(o)
}

func TestAtAnyInstantTheAssembledPageIsTheOriginsWholePage(t *testing.T) {
	for i, roles := range chains {
		inRig(t, func(r *rig) {
			site := r.dynamicOrigin(fmt.Sprint("seed=", i), fmt.Sprint("dynamic.batch=", i%3 != 0), fmt.Sprint("dynamic.size_limit=", i%2*700))
			front, random := r.chain(site, roles), rand.New(rand.NewPCG(1, uint64(i)))
			versions, fetchedFragments := map[string]bool{}, 0
			for range 80 {
				// Half the visits fall on a whole second, when parts change, or just before it.
				time.Sleep(time.Duration(random.Int64N(3e9)))
				if random.IntN(2) == 0 {
					time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second - time.Duration(random.IntN(2)))))
				}
				page, user := []string{"/", "/pages/1.html", "/pages/2.html"}[random.IntN(3)], fmt.Sprint("user=", random.IntN(3))
				_, whole := r.ask("GET", site, page, "Cookie", user)
				_, assembled := r.ask("GET", front, page, "Cookie", user)
				if assembled != whole {
					t.Fatalf("%s through %s differs at %v:\n%s\n%s", page, roles, time.Now(), assembled, whole)
				}
				versions[whole] = true
				fetchedFragments += strings.Count(r.took(), "/f/")
			}
			if len(versions) < 30 || fetchedFragments < 50 || fetchedFragments > 80*8 {
				t.Errorf("through %s: %d versions, for %d fragments fetched", roles, len(versions), fetchedFragments)
			}
		})
	}
}

func TestTheOriginRefusesABatchOfWhatIsNotItsFragments(t *testing.T) {
	inRig(t, func(r *rig) {
		site := r.dynamicOrigin()
		for query, want := range map[string]int{"/f/0,/f/1": 200, "": 400, "/f/0,/f/0": 400, "/f/0,/": 400, "/f/99999": 400} {
			if resp, _ := r.ask("GET", site, "/f/batch?"+query); resp.StatusCode != want {
				t.Errorf("%q: got %d, want %d", query, resp.StatusCode, want)
			}
		}
		if resp, _ := r.ask("GET", r.dynamicOrigin("dynamic.batch=false"), "/f/batch?/f/0,/f/1"); resp.StatusCode != http.StatusNotFound {
			t.Errorf("with no batches: got %d", resp.StatusCode)
		}
	})
}
