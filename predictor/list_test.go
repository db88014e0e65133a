package predictor_test

import (
	"net/http"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func TestListHintsWhatItWasGivenAndLearnsNothing(t *testing.T) {
	s := start(t, `list pages={"/A":["/C","/b"],"/B":[],"*":["/H"]}`)
	s.teach(20, "/A", "/D")
	s.expect(t, "A", "C:1 b:1")
	s.expect(t, "B", "")
	s.expect(t, "D", "H:1")
	s.expect(t, "b", "")
	for url, want := range map[string]int{"/D": 1, "/logo.png": 0} {
		a := s.access("ann", url)
		if a.Status, a.ContentType = http.StatusNotModified, ""; len(s.serve(a)) != want {
			t.Errorf("a 304 for %s does not get %d hints", url, want)
		}
	}
	if err := predictorhost.Check(scenario.Predictor{Name: "list", Params: map[string]string{"pages": `{"/A":"/B"}`}}); err == nil {
		t.Error("a page without a list was taken")
	}
}
