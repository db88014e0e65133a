package predictor_test

import (
	"encoding"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost/registry"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/predictor/predictortest"
)

var writeSamples = flag.Bool("write-samples", false, "write the sample models that testdata lacks")

// learners are the built-in predictors that keep a model, each with parameters
// under which teach is enough for a hint.
var learners = []string{"budget", "ddg", "dg", "links", "markov support=2", "ppm", "referrer", "top10 min_requests=0"}

func eachLearner(t *testing.T, test func(t *testing.T, name, spec string)) {
	for _, spec := range learners {
		name, _, _ := strings.Cut(spec, " ")
		t.Run(name, func(t *testing.T) { test(t, name, spec) })
	}
}

func build(name string) predictor.Predictor {
	entry, _ := registry.Find(name)
	return entry.Build().(predictor.Predictor)
}

// teach has visitors go from one page to another, and lets an hour pass.
func (s *server) teach(visits int, from, to string) {
	for range visits {
		visitors++
		first := s.access(fmt.Sprint("visitor", visitors), from)
		first.Links = []string{to}
		s.serve(first)
		s.now = s.now.Add(10 * time.Second)
		second := s.access(first.Client, to)
		second.Referer = from
		s.serve(second)
	}
	s.now = s.now.Add(time.Hour)
	s.visit("Z")
}

// chance is what a new visitor of one page is told of another, or 0.
func (s *server) chance(from, to string) float64 {
	a := s.access(s.visit(""), from)
	for _, h := range s.Hints(&a) {
		if h.URL == to {
			return h.Probability
		}
	}
	return 0
}

func TestBuiltInsConform(t *testing.T) {
	eachLearner(t, func(t *testing.T, name, _ string) {
		predictortest.Conform(t, func() predictor.Predictor { return build(name) }, nil)
	})
}

func TestALoadedModelHintsAsTheSavedOneDid(t *testing.T) {
	eachLearner(t, func(t *testing.T, _, spec string) {
		path := filepath.Join(t.TempDir(), "model")
		s := start(t, spec)
		s.teach(20, "/A", "/B")
		if err := s.Save(path); err != nil {
			t.Fatal(err)
		}
		loaded := start(t, spec)
		if err := loaded.Load(path); err != nil {
			t.Fatal(err)
		}
		if want, got := s.chance("/A", "/B"), loaded.chance("/A", "/B"); want < 0.4 || math.Abs(got-want) > 1e-6 {
			t.Errorf("B has %v after loading, and had %v", got, want)
		}
	})
}

// The samples were saved after 20 visitors had gone from A to B. They never change.
func TestModelsOfVersion1StillLoad(t *testing.T) {
	eachLearner(t, func(t *testing.T, name, spec string) {
		path := filepath.Join("testdata", name+"-v1.model")
		if _, err := os.Stat(path); err != nil && *writeSamples {
			s := start(t, spec)
			if s.teach(20, "/A", "/B"); s.Save(path) != nil {
				t.Fatal("cannot write", path)
			}
		}
		if p := start(t, spec+" load="+path).chance("/A", "/B"); p < 0.4 {
			t.Errorf("B has %v", p)
		}
	})
}

func TestOldHabitsAreForgotten(t *testing.T) {
	eachLearner(t, func(t *testing.T, name, spec string) {
		if name != "links" && name != "top10" { // which keep only the last page, and the last interval
			spec += " half_life=1h"
		}
		s := start(t, spec)
		s.teach(100, "/A", "/B")
		for range 8 {
			s.teach(8, "/A", "/C")
		}
		if old, now := s.chance("/A", "/B"), s.chance("/A", "/C"); now == 0 || old > now/5 {
			t.Errorf("B, which 100 visitors once chose, has %v; C, which the last 64 chose, has %v", old, now)
		}
	})
}

func TestAFloodOfNamesTakesNoMoreMemoryAndSparesThePopular(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	eachLearner(t, func(t *testing.T, name, spec string) {
		for _, d := range predictorhost.Describe() {
			for _, p := range d.Params {
				if d.Name == name && strings.HasPrefix(p.Name, "max_") {
					spec += " " + p.Name + "=200"
				}
			}
		}
		s, n := start(t, spec), 0
		flood := func(names int) int64 {
			for range names {
				if n++; n%20 == 0 {
					s.teach(1, "/A", "/B")
				}
				a := s.access(fmt.Sprint("robot", n/3), fmt.Sprint("/X", n))
				a.Referer, a.Links = fmt.Sprint("/X", n-1), []string{fmt.Sprint("/Y", n)}
				s.serve(a)
			}
			return heap()
		}
		if full, later := flood(2000), flood(10_000); later-full > 100_000 || s.Len() != 200 {
			t.Errorf("it knows %d objects, and 10,000 more names took %d bytes", s.Len(), later-full)
		}
		if s.teach(1, "/A", "/B"); s.chance("/A", "/B") == 0 {
			t.Error("the popular page has been pushed out")
		}
	})
}

// Whatever a model holds, it is refused or else gives sound probabilities. A
// malformed URL is for the guard to withhold, as it is from any source.
func FuzzUnmarshalBinary(f *testing.F) {
	hosted := func(t testing.TB, learner uint8) (*server, predictor.Predictor) {
		spec := learners[int(learner)%len(learners)]
		p := build(strings.Fields(spec)[0])
		return startWith(t, spec+" max_objects=8", predictorhost.Options{Build: func() predictor.Predictor { return p }}), p
	}
	for learner := range uint8(len(learners)) {
		s, p := hosted(f, learner)
		s.visit("AaBb", "AaC", "AaBbC")
		model, err := p.(encoding.BinaryMarshaler).MarshalBinary()
		if err != nil {
			f.Fatal(err)
		}
		f.Add(learner, model)
	}
	f.Fuzz(func(t *testing.T, learner uint8, model []byte) {
		s, p := hosted(t, learner)
		if p.(encoding.BinaryUnmarshaler).UnmarshalBinary(model) != nil {
			return
		}
		for i, letter := range "AaBbCAB" {
			a := s.access(fmt.Sprint(i/4), "/"+string(letter))
			for _, h := range p.GetHints(a) {
				if !(h.Probability >= 0 && h.Probability <= 1) {
					t.Errorf("it hints %v", h)
				}
			}
			p.UpdateStats(a)
		}
		if _, err := p.(encoding.BinaryMarshaler).MarshalBinary(); err != nil {
			t.Error(err)
		}
	})
}
