package sweep

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
)

// The files that a finished sweep leaves beside its journal.
const (
	JSONFile = "sweep.json"
	CSVFile  = "sweep.csv"
)

// Options say which part of a sweep is run, and where.
type Options struct {
	Dir    string // empty: a folder under results/ that is named for the sweep
	Shard  Shard
	Budget float64
	Force  bool // delete what another sweep left in Dir
}

// Job is the part of a sweep that one process runs.
type Job struct {
	Dir         string
	Done, Total int // trials; not to be read during Run

	grid    *Grid
	header  header
	pending []int

	mu         sync.Mutex
	failures   []string
	file       *os.File // opened with the first result, so that bad input leaves nothing behind
	validBytes int64    // the length of the resumed journal, without a last line that was cut short
}

// Open finds what is left to do. It refuses a folder that holds other results.
func (g *Grid) Open(o Options) (*Job, error) {
	j := &Job{Dir: o.Dir, grid: g, header: header{Version, o.Shard, program(), o.Budget, g.outline}}
	if j.Dir == "" {
		sum := sha256.Sum256([]byte(g.outline.Digest + j.header.Program))
		j.Dir = filepath.Join("results", fmt.Sprintf("sweep-%x", sum[:4]))
	}
	if info, err := os.Stat(j.Dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is a file: name a folder", j.Dir)
	}
	earlier, err := j.survey(o.Force)
	if err != nil {
		return nil, err
	}
	for trial := range g.outline.trials() {
		if !o.Shard.owns(trial) {
			continue
		}
		j.Total++
		if e := earlier[trial]; e != nil && e.Error == "" {
			j.Done++
		} else {
			j.pending = append(j.pending, trial)
		}
	}
	return j, nil
}

// survey returns the trials that this shard has already recorded in the folder.
// Another sweep's files are an error or, with force, are deleted.
func (j *Job) survey(force bool) (earlier map[int]*entry, err error) {
	paths := journalsIn(j.Dir)
	outputs := []string{JSONFile, CSVFile, "report.html", "plots"}
	for _, name := range append(outputs, "events") {
		if _, err := os.Lstat(filepath.Join(j.Dir, name)); err == nil && len(paths) == 0 {
			return nil, fmt.Errorf("%s holds %s but no sweep's journal, and will not be overwritten: name another folder", j.Dir, name)
		}
	}
	var stale []string
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Size() == 0 {
			continue // another shard is just starting
		}
		found, err := readJournal(path)
		if err == nil {
			err = j.resumes(found)
		}
		switch {
		case err != nil && !force:
			return nil, fmt.Errorf("%w; it will not be overwritten: name another folder, or add --force", err)
		case err != nil:
			stale = append(stale, filepath.Base(path))
		case found.Shard == j.header.Shard:
			earlier, j.validBytes = found.entries, found.validBytes
		}
	}
	if stale != nil {
		for _, name := range append(outputs, stale...) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(j.Dir, name)))
		}
	}
	return earlier, err
}

func (j *Job) resumes(found *journal) error {
	what := mismatch(&j.header, &found.header)
	if what == "" && found.Shard == j.header.Shard && found.Program != j.header.Program {
		what = "the program, which has been rebuilt"
	}
	if what != "" {
		return fmt.Errorf("%s is from a sweep that differs in %s", found.path, what)
	}
	return nil
}

// record appends e to the journal, in one write.
func (j *Job) record(e *entry) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if err := j.begin(); err != nil {
		return err
	}
	if e.Error == "" {
		j.Done++
	} else {
		j.failures = append(j.failures, e.Error)
	}
	return appendLine(j.file, e)
}

// Failures is an error if a trial of the last Run failed.
func (j *Job) Failures() error {
	if len(j.failures) == 0 {
		return nil
	}
	return fmt.Errorf("%d of %d trials failed, and the same command tries them again. The first: %s", len(j.failures), j.Total, j.failures[0])
}

func (j *Job) begin() (err error) {
	if j.file != nil {
		return nil
	}
	if err := os.MkdirAll(j.Dir, 0o755); err != nil {
		return err
	}
	path := filepath.Join(j.Dir, j.header.Shard.file())
	if err := os.Truncate(path, j.validBytes); err != nil && j.validBytes > 0 {
		return err
	}
	if j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644); err != nil || j.validBytes > 0 {
		return err
	}
	return appendLine(j.file, j.header)
}

func appendLine[T any](file *os.File, value T) error {
	line, err := json.Marshal(value)
	if err == nil {
		_, err = file.Write(append(line, '\n'))
	}
	return err
}
