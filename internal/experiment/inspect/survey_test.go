package inspect

import (
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/trace"
)

func profileOf(t testing.TB, path string) *Profile {
	t.Helper()
	s := NewSurvey()
	account, err := trace.Read(t.Context(), []string{path}, trace.Options{}, func(r *trace.Request) bool {
		s.Add(r)
		return true
	})
	if err != nil {
		t.Fatal(err)
	}
	return s.Profile(account)
}

// The trace has 44,444 GETs for 1,563 objects, each of which must miss once.
func TestBestHitRatioIsAllButTheFirstAskings(t *testing.T) {
	p := profileOf(t, testkit.Shared(t, "nasa-1995-07-01.ncs.gz"))
	if want := float64(44444-1563) / 44444; p.Objects != 1563 || *p.BestHitRatio != want {
		t.Errorf("%d objects and %v, want %v", p.Objects, *p.BestHitRatio, want)
	}
}

func TestWhatNoCacheMayKeepIsNoHit(t *testing.T) {
	s := NewSurvey()
	for _, r := range []trace.Request{{Path: "/a"}, {Path: "/a", Host: "b.example"}, {Path: "/s?"}, {Path: "/p", Uncacheable: true}} {
		r.Method = "GET"
		s.Add(&r)
		s.Add(&r)
	}
	if p := s.Profile(&trace.Account{}); *p.BestHitRatio != 2.0/8 || p.BestByteHitRatio != nil || p.Hosts != 1 {
		t.Errorf("got %+v", p)
	}
}
