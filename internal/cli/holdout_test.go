package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment/production"
)

// measuredGroup is so many visitors of two views each. They wait 20% more and less than ms, in turn.
type measuredGroup struct{ visitors, ms, bytes, requests, crossed int }

// writeMeasurement writes what a surrogate with a holdout of 0.2 might save after two days.
func writeMeasurement(t *testing.T, name string, hinted, held measuredGroup) {
	text := fmt.Sprintf(`{"format":"prefetchlab-holdout","version":1,"id":%q,"share":0.2,"from":"2026-03-01T08:00:00Z","until":"2026-03-03T08:00:00Z","rows":%d}`+"\n",
		name, hinted.visitors+held.visitors)
	for group, g := range map[string]measuredGroup{"hinted": hinted, "holdout": held} {
		for i := range g.visitors {
			text += fmt.Sprintf(`{"group":%q,"slot":%d,"views":2,"page_ms":%d,"bytes":%d,"requests":%d,"crossed":%d}`+"\n",
				group, i, 2*g.ms*(8+4*(i%2))/10, 2*g.bytes, 2*g.requests, g.crossed)
		}
	}
	writeText(t, name, text)
}

func writeText(t *testing.T, name, text string) {
	if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func expectWords(t *testing.T, output string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(strings.Fields(output), " "), phrase) {
			t.Errorf("%q is not in\n%s", phrase, output)
		}
	}
}

func TestHoldoutGivesTheSavingBesideARunsPrediction(t *testing.T) {
	lab := inSmallLab(t)
	writeMeasurement(t, "a", measuredGroup{400, 600, 56_000, 13, 0}, measuredGroup{100, 900, 50_000, 10, 0})
	writeMeasurement(t, "b", measuredGroup{400, 900, 56_000, 13, 0}, measuredGroup{100, 1100, 50_000, 10, 0})
	// The same visitors came to both. The error is 0.2 × √((1/400 + 1/100) × 500/499) = 0.022383, and t is 1.9842.
	table := lab(0, "holdout a b")
	expectWords(t, table, "Page views 400 1,600", "Mean page time 1,000 ms 750 ms", "Page time saved 25.0% 21.6% to 28.3% for a view 250 ms",
		"The hints save 25.0% of page time, and add 12.0% to traffic and 30.0% to requests.", "as in the first, the saving is 25.0%.")
	if strings.Contains(table, "Warning") {
		t.Error(table)
	}

	var run analyze.Result
	var got production.Result
	if err := json.Unmarshal([]byte(lab(0, "run s.yaml --out r --json")), &run); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(lab(0, "holdout a b --predicted r --json")), &got); err != nil {
		t.Fatal(err)
	}
	vs, p := run.Runs[1].VsBaseline, got.Predicted
	if p.PageTimeSaved.Value != vs.PageTimeSaved.Value || p.TrafficAdded.High != vs.TrafficAdded.High || p.RequestsAdded.Low != vs.RequestsAdded.Low ||
		math.Abs(float64(p.PageMsSaved)-float64(vs.PageTimeSaved.Value)*run.Runs[0].PageMs.Mean) > 1e-6 {
		t.Errorf("the prediction is %+v, of %+v", p, vs)
	}
	if got.Verdict != "faster" || got.Measured.PageTimeSaved.Value != 0.25 || got.Replicas != 2 {
		t.Errorf("got %+v", got)
	}
}

func TestHoldoutSaysWhatItLacksAndWhatItDoubts(t *testing.T) {
	lab := inSmallLab(t)
	group := func(visitors, ms, crossed int) measuredGroup { return measuredGroup{visitors, ms, 1000, 1, crossed} }
	for _, c := range []struct {
		hinted, held measuredGroup
		flags, want  string
	}{
		{group(0, 0, 0), group(0, 0, 0), "", "takes about 500 more visitors."},
		{group(160, 500, 0), group(40, 900, 0), "", "takes about 300 more visitors, or 3 days"},
		// The interval is 0.088825 wide, and -ln 0.96 is 0.040822: 501 × ((0.088825/0.040822)² - 1) = 1,871.04.
		{group(400, 900, 0), group(100, 900, 0), "--look-for 4%", "To tell a saving of 4.0% from none takes about 1,872 more visitors, or 8 days"},
		{group(400, 900, 0), group(100, 900, 0), "", "less than the 5.0% that was looked for"},
		{group(400, 990, 0), group(100, 900, 0), "", "make pages 10.0% slower"},
		{group(400, 900, 0), group(200, 900, 0), "", "Warning: The groups' sizes do not fit the share: 33.3% of"},
		{group(400, 900, 0), group(100, 900, 1), "", "Warning: In the group holdout, 50.0% of the views were of pages sent to the other"},
	} {
		writeMeasurement(t, "a", c.hinted, c.held)
		expectWords(t, lab(0, "holdout a "+c.flags), c.want)
		if text := lab(0, "holdout a --json "+c.flags); !json.Valid([]byte(text)) {
			t.Error(text)
		}
	}
}

func TestHoldoutChoosesThePredictedRun(t *testing.T) {
	lab := inSmallLab(t)
	writeMeasurement(t, "a", measuredGroup{}, measuredGroup{})
	result := func(advice string) {
		writeText(t, "result.json", `{"version":1,"trusted":true,`+advice+`"runs":[{"name":"baseline","page_ms":{"mean":800}},
			{"name":"conservative","page_ms":{"mean":760},"vs_baseline":{"page_time_saved":{"value":0.05}}},
			{"name":"moderate","page_ms":{"mean":680},"vs_baseline":{"page_time_saved":{"value":0.15}}}, {"name":"cut"}]}`)
	}
	result(`"advice":{"best":"moderate"},`)
	expectWords(t, lab(0, "holdout a --predicted ."), "saved - - 15.0% for a view - 120 ms", "Requests added - - -")
	expectWords(t, lab(0, "holdout a --predicted result.json --run conservative"), "5.0% for a view - 40.0 ms", "but the advice was moderate")
	expectWords(t, lab(2, "holdout a --predicted . --run cut"), "did not end")
	result(`"advice":{"best":"baseline"},`)
	expectWords(t, lab(0, "holdout a --predicted ."), "saved - - 0.0%", "is the baseline's")
	result("")
	expectWords(t, lab(2, "holdout a --predicted ."), "say with --run", "baseline, conservative, moderate")
}

func TestHoldoutRefusesBadInput(t *testing.T) {
	lab := inSmallLab(t)
	writeMeasurement(t, "a", measuredGroup{}, measuredGroup{})
	writeText(t, "half", `{"format":"prefetchlab-holdout","version":1,"id":"half","share":0.5}`)
	writeText(t, "cut.json", "{\n\"runs\": [")
	for command, want := range map[string]string{
		"holdout a ./a":                  "a and ./a are copies",
		"holdout a half":                 "half does not go with a",
		"holdout s.yaml":                 "s.yaml: line 1: this is not a file that surrogate --holdout wrote",
		"holdout a --predicted a":        "a: this is not the result.json",
		"holdout a --predicted cut.json": "cut.json: line 2",
		"holdout a --run moderate":       "add --predicted",
		"holdout a --look-for 0":         "above 0",
		"surrogate --holdout 10":         "such as 10% or 0.1",
	} {
		expectWords(t, lab(2, command), want)
	}
}
