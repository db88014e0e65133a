// Package report presents results: as a table for the terminal, and as one
// self-contained HTML file with its plots beside it.
//
// Each section of the report is a file that registers itself with addSection,
// and each row of the comparison table with addMeasures.
package report

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"

	"github.com/prefetchlab/prefetchlab/analyze"
)

// The files of a result folder.
const (
	ResultFile = "result.json"
	HTMLFile   = "report.html"
	plotsDir   = "plots"
)

// Write puts result.json, report.html, the plots and any bound in dir,
// replacing those that are there.
func Write(dir string, r *analyze.Result) error {
	if err := writeJSON(filepath.Join(dir, ResultFile), r); err != nil {
		return err
	}
	if r.Bound != nil {
		if err := writeJSON(filepath.Join(dir, analyze.BoundFile), r.Bound); err != nil {
			return err
		}
	}
	if r.Emulated != nil {
		if err := writeJSON(filepath.Join(dir, analyze.EmulatedFile), r.Emulated); err != nil {
			return err
		}
	}
	if r.Advice != nil {
		return newAdvice(r).page().write(dir)
	}
	return newExperiment(r).page().write(dir)
}

func writeJSON[T any](path string, value T) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return writeFile(path, append(text, '\n'))
}

// writeFile leaves the whole of data at path, or else what was there.
func writeFile(path string, data []byte) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir, "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(data)
	_ = draft.Chmod(0o644) // some mounts have no modes
	if err := errors.Join(err, draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
