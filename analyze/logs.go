package analyze

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/event"
)

// logFile is one event log, of which only the header has been read.
type logFile struct {
	path string
	event.Header
}

// runLogs is the logs of one run, and what their headers say together.
type runLogs struct {
	header event.Header
	files  []logFile
}

// findRuns gives the runs whose logs are under dirs, the baseline first, and
// the paths of logs that are empty.
func findRuns(dirs []string) (runs []*runLogs, empty []string, err error) {
	var files []logFile
	for _, dir := range dirs {
		paths, err := logPaths(dir)
		if err != nil {
			return nil, nil, err
		}
		for _, path := range paths {
			err := withLog(path, func(r *event.Reader) error {
				files = append(files, logFile{path, r.Header})
				return nil
			})
			if errors.Is(err, event.ErrPartial) {
				empty = append(empty, path)
			} else if err != nil {
				return nil, nil, err
			}
		}
	}
	if len(files) == 0 {
		return nil, nil, fmt.Errorf("%s: the event logs are empty", strings.Join(dirs, ", "))
	}
	slices.SortStableFunc(files, func(a, b logFile) int {
		return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.Run, b.Run), cmp.Compare(a.Role, b.Role), cmp.Compare(a.Shard, b.Shard))
	})
	byName := map[string]*runLogs{}
	for _, f := range files {
		if byName[f.Run] == nil {
			byName[f.Run] = &runLogs{header: f.Header}
			runs = append(runs, byName[f.Run])
		}
		if err := byName[f.Run].add(f); err != nil {
			return nil, nil, fmt.Errorf("run %q: %w", f.Run, err)
		}
	}
	for _, run := range runs {
		if err := run.checkShards(); err != nil {
			return nil, nil, fmt.Errorf("run %q: %w", run.header.Run, err)
		}
	}
	return runs, empty, nil
}

// logPaths looks in dir's events folder, or in all of dir if it has none.
func logPaths(dir string) (paths []string, err error) {
	root := filepath.Join(dir, "events")
	if _, err := os.Stat(root); err != nil {
		root = dir
	}
	if info, err := os.Stat(root); err != nil {
		return nil, err
	} else if info.IsDir() {
		root += string(filepath.Separator) // so that a link to a folder is followed
	}
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && filepath.Ext(strings.TrimSuffix(path, event.ZstdSuffix)) == ".jsonl" && !strings.HasPrefix(entry.Name(), ".") {
			paths = append(paths, path)
		}
		return err
	})
	if err != nil || len(paths) > 0 {
		return paths, err
	}
	if _, err := os.Stat(filepath.Join(dir, "result.json")); err == nil {
		return nil, fmt.Errorf("%s kept no event logs, as with events: none. Its figures are in result.json; to work them out again, repeat the run with --set events=zstd", dir)
	}
	return nil, fmt.Errorf("%s holds no event logs (events/RUN/ROLE.jsonl): name a folder that a run wrote", dir)
}

func withLog(path string, use func(*event.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	r, err := event.NewReader(file)
	if err == nil {
		err = use(r)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// replay sends every event of the run to sink, and names the logs that have no
// end mark.
func (r *runLogs) replay(sink event.Sink) (unfinished []string, err error) {
	for _, f := range r.files {
		err := withLog(f.path, func(log *event.Reader) error {
			for e := new(event.Event); ; sink.Record(e) {
				if err := log.Next(e); err != nil {
					return err
				}
			}
		})
		if errors.Is(err, event.ErrPartial) {
			unfinished = append(unfinished, f.writer())
		} else if !errors.Is(err, io.EOF) {
			return nil, err
		}
	}
	return unfinished, nil
}
