package production

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
)

// maxResult is the size of the largest result.json that is read, in bytes.
const maxResult = 16 << 20

// Prediction is the effect of one run of an experiment.
type Prediction struct {
	Run string `json:"run"`
	Effect

	doubts []string
}

// saving is the predicted share of page time, or 0 if none was to be saved.
func (p *Prediction) saving() float64 {
	if p == nil || !(p.PageTimeSaved.Value > 0 && p.PageTimeSaved.Value < 1) {
		return 0
	}
	return float64(p.PageTimeSaved.Value)
}

// storedResult is the part of a result.json that a prediction comes from.
type storedResult struct {
	Version int            `json:"version"`
	Trusted bool           `json:"trusted"`
	Runs    []*analyze.Run `json:"runs"`
	Advice  struct {
		Best string `json:"best"`
	} `json:"advice"`
}

// ReadPrediction takes a run from a result.json, or from the folder that holds one. If
// no run is named, it is the one that the result advises, or the only one beside the baseline.
func ReadPrediction(path, run string) (*Prediction, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "result.json")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	result, err := decodeResult(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	p, err := result.prediction(run)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return p, nil
}

func decodeResult(r io.Reader) (*storedResult, error) {
	text, err := io.ReadAll(io.LimitReader(r, maxResult+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxResult {
		return nil, fmt.Errorf("it is over %d MiB, which no run's result is", maxResult>>20)
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	var result storedResult
	err = json.Unmarshal(text, &result)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("line %d: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
	}
	switch {
	case result.Version > analyze.Version:
		return nil, fmt.Errorf("the format is version %d, and this release reads version %d", result.Version, analyze.Version)
	case err != nil:
		return nil, fmt.Errorf("this is not the result.json of a run: %w", err)
	case len(result.Runs) == 0 || slices.Contains(result.Runs, nil):
		return nil, errors.New("this is not the result.json of a run")
	}
	return &result, nil
}

func (s *storedResult) prediction(name string) (*Prediction, error) {
	var names []string
	for _, run := range s.Runs {
		names = append(names, run.Name)
	}
	if name = cmp.Or(name, s.Advice.Best); name == "" && len(names) == 2 {
		name = names[1]
	}
	i := slices.Index(names, name)
	if i < 0 {
		return nil, fmt.Errorf("say with --run which of its runs the site uses: %s", strings.Join(names, ", "))
	}
	baseline, run, p := s.Runs[0], s.Runs[i], &Prediction{Run: name}
	if best := s.Advice.Best; best != "" && best != name {
		p.doubts = append(p.doubts, fmt.Sprintf("The prediction is that of the run %s, but the advice was %s.", name, best))
	}
	if !s.Trusted {
		p.doubts = append(p.doubts, "The prediction comes from a result that has problems; its report lists them.")
	}
	if i == 0 {
		p.doubts = append(p.doubts, "The prediction is the baseline's, which has no hints, and so no saving and no cost.")
		return p, nil
	}
	vs := run.VsBaseline
	if vs == nil {
		return nil, fmt.Errorf("the run %s did not end, so it predicts nothing", name)
	}
	change := func(c *analyze.Change) Change {
		if c == nil { // an older result has no requests_added
			return Change{unknown, unknown, unknown}
		}
		return Change{c.Value, c.Low, c.High}
	}
	p.Effect = Effect{change(&vs.PageTimeSaved), unknown, change(&vs.TrafficAdded), change(vs.RequestsAdded)}
	if vs.PageTimeSaved.Value.Known() {
		p.PageMsSaved = analyze.Ratio(baseline.PageMs.Mean - run.PageMs.Mean)
	}
	return p, nil
}
