package analyze

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"
)

// BoundFile is where a result folder keeps its Bound, which has no event log.
const BoundFile = "bound.json"

// Dirs gives the result of the event logs in one or more result folders, which
// together hold one experiment. It refuses a missing, doubled or mismatched
// shard and a damaged log. Logs that were cut short give a partial result.
func Dirs(dirs ...string) (*Result, error) {
	runs, empty, err := findRuns(dirs)
	if err != nil {
		return nil, err
	}
	collectors, errs := make([]*Collector, len(runs)), make([]error, len(runs))
	var readers sync.WaitGroup
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	for i, run := range runs {
		cores <- struct{}{}
		readers.Go(func() {
			c := NewCollector(run.header)
			c.missing = run.missingRoles()
			c.unfinished, errs[i] = run.replay(c)
			c.finish()
			collectors[i] = c
			<-cores
		})
	}
	readers.Wait()
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	result := Summarize(collectors...)
	for _, path := range empty {
		result.lacks(fmt.Sprintf("The event log %s ends before its header does.", path))
	}
	for _, dir := range dirs {
		if result.Emulated == nil {
			if result.Emulated, err = readEmulated(dir); err != nil {
				return nil, err
			}
		}
		if result.Bound == nil {
			if result.Bound, err = readBound(dir); err != nil {
				return nil, err
			}
		}
	}
	return result, nil
}

func readBound(dir string) (*Bound, error) {
	return readBeside(dir, BoundFile, "a bound", func(b *Bound) bool { return b.Version == Version && b.VsBaseline != nil })
}

// readBeside reads figures that a result folder keeps as JSON, since they have no
// event log. They are nil if dir has no such file.
func readBeside[T any](dir, name, holds string, valid func(*T) bool) (*T, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, err
	}
	path := filepath.Join(dir, name)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	figures := new(T)
	if err := json.Unmarshal(text, figures); err != nil || !valid(figures) {
		return nil, fmt.Errorf("%s is not %s of version %d: remove it to analyze without one", path, holds, Version)
	}
	return figures, nil
}
