package predictorhost

import (
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/predictor"
)

func readHints(output string) ([]predictor.Hint, error) {
	line, err := newAnswers(strings.NewReader(output)).next()
	if err != nil {
		return nil, err
	}
	return parseHints(line)
}

func TestEachMistakeInAnAnswerIsNamedWithItsCure(t *testing.T) {
	for output, want := range map[string]string{
		`{"hints": [{"url": "/a", "prob": 0.5}]}`:          `has "prob" but no "probability"`,
		`{"hints": [{"url": "/a", "probability": "0.5"}]}`: "a number for its probability",
		`{"hints": [{"path": "/a", "probability": 0.5}]}`:  `has no "url"`,
		`{"hints": ["/a"]}`:                                "each hint must be an object",
		`{"hints": {"/a": 0.5}}`:                           "each hint must be an object",
		`{"hints": null}`:                                  `write {"hints": []} for none`,
		`{}`:                                               `its answer to "update"`,
		"{\"hints\": []}\n{\"hints\": []}\n":               "one answer too many",
		"{\n  \"hints\": []\n}\n":                          "one JSON object on one line",
		`{'hints': []}`:                                    "one JSON object on one line",
		`["/a"]`:                                           "one JSON object on one line",
	} {
		if _, err := readHints(output); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, which lacks %q", output, err, want)
		}
	}
}

func TestAnAnswerMayHaveFurtherKeysOrNoProbability(t *testing.T) {
	hints, err := readHints(`{"hints": [{"url": "/a", "probability": 0.25, "why": "popular"}, {"url": "/b"}], "took": 3}` + "\r\n")
	if want := []predictor.Hint{{URL: "/a", Probability: 0.25}, {URL: "/b"}}; err != nil || !slices.Equal(hints, want) {
		t.Errorf("got %v, %v", hints, err)
	}
}
