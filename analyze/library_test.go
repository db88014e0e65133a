package analyze

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

func TestZeroAndNilCollectorsCauseNoPanic(t *testing.T) {
	var used, unused Collector
	used.Record(&event.Event{Kind: event.Request, Outcome: event.Fetched, End: 7 * time.Millisecond})
	if r := Summarize(&used, &unused); r.Runs[0].ResponseMs.Mean != 7 || r.Runs[1].Requests != 0 {
		t.Errorf("zero collectors give %s", asJSON(t, r))
	}
	if r := Summarize(&used, nil); r.Trusted || len(r.Problems) != 1 || NewBound(&used, nil) != nil {
		t.Errorf("a nil collector gives %s", asJSON(t, r))
	}
}

func TestVersion1OfBoundJSONIsReadWhole(t *testing.T) {
	text, err := os.ReadFile("testdata/bound-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	baseline, _ := workedRuns()
	writeLog(t, dir, header("baseline", 0, 6), whole, baseline...)
	if err := os.WriteFile(filepath.Join(dir, BoundFile), text, 0o644); err != nil {
		t.Fatal(err)
	}
	r, err := Dirs(dir)
	if err != nil {
		t.Fatal(err)
	}
	var want, got any
	if json.Unmarshal(text, &want) != nil || json.Unmarshal([]byte(asJSON(t, r.Bound)), &got) != nil || !holds(got, want) {
		t.Errorf("it reads as %s", asJSON(t, r.Bound))
	}
}
