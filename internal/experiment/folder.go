package experiment

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const scenarioFile = "scenario.yaml"

// DeployFolder is where advise puts its files, within a result's folder.
const DeployFolder = "deploy-files"

// resultNames is all that an experiment writes into its folder.
var resultNames = []string{eventsFolder, "plots", "result.json", "report.html", analyze.BoundFile, analyze.EmulatedFile, emulatedFolder, scenarioFile, DeployFolder, WholeFolder}

// Earlier is what becomes of results that are in the folder already.
type Earlier int

// The choices.
const (
	Refuse  Earlier = iota
	Replace         // delete them
	Archive         // move them to earlier/TIME in the folder
)

// Folder is where an experiment's results go.
type Folder struct {
	Dir     string // empty: a new folder under results/, named for the time
	Earlier Earlier

	// Temporary, in place of Dir, keeps no files: only the result is wanted.
	Temporary bool
}

// Check reports early, before the workload is read, that the folder cannot be used.
func (f Folder) Check() error {
	_, err := f.occupants()
	return err
}

// occupants lists the files that the experiment would overwrite. They count as
// earlier results only if event logs are among them. Otherwise they may be the
// user's own, such as a scenario.yaml, and are an error even with Replace.
func (f Folder) occupants() (names []string, err error) {
	if f.Dir == "" {
		return nil, nil
	}
	if info, err := os.Stat(f.Dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is a file: name a folder", f.Dir)
	}
	for _, name := range resultNames {
		if name == WholeFolder && !isResult(filepath.Join(f.Dir, name)) {
			continue // a folder of the user's
		}
		if _, err := os.Lstat(filepath.Join(f.Dir, name)); err == nil {
			names = append(names, name)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	switch {
	case len(names) == 0:
	case !isResult(f.Dir):
		return nil, fmt.Errorf("%s is in the way, and is no earlier result: name another folder", filepath.Join(f.Dir, names[0]))
	case f.Earlier == Refuse:
		return nil, fmt.Errorf("%s holds earlier results, which will not be overwritten: name another folder, or add --force or --archive", f.Dir)
	}
	return names, nil
}

// Claim makes the folder this experiment's alone, and returns its path.
func (f Folder) Claim(saved []byte) (dir string, err error) {
	switch {
	case f.Temporary:
		dir, err = os.MkdirTemp("", "prefetchlab-")
	case f.Dir == "":
		dir, err = newFolder("results", time.Now())
	default:
		dir, err = f.Dir, f.clear()
	}
	if err != nil {
		return "", err
	}
	// Of two experiments that race for a folder, one fails here.
	if err := os.Mkdir(filepath.Join(dir, eventsFolder), 0o755); err != nil {
		return "", err
	}
	return dir, os.WriteFile(filepath.Join(dir, scenarioFile), saved, 0o644)
}

func (f Folder) clear() error {
	names, err := f.occupants()
	if err != nil {
		return err
	}
	if len(names) == 0 {
		return os.MkdirAll(f.Dir, 0o755)
	}
	if f.Earlier == Archive {
		return f.archive(names)
	}
	for _, name := range names {
		if err := os.RemoveAll(filepath.Join(f.Dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// archive moves these files to earlier/TIME. The scenarios among them still find their own files.
func (f Folder) archive(names []string) error {
	info, err := os.Stat(filepath.Join(f.Dir, scenarioFile))
	if err != nil {
		return err
	}
	archive, err := newFolder(filepath.Join(f.Dir, "earlier"), info.ModTime())
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := os.Rename(filepath.Join(f.Dir, name), filepath.Join(archive, name)); err != nil {
			return err
		}
	}
	for name, back := range map[string]string{scenarioFile: "../..", filepath.Join(WholeFolder, scenarioFile): "../../../" + WholeFolder} {
		path := filepath.Join(archive, name)
		if text, err := os.ReadFile(path); err != nil {
			continue // few results have the second
		} else if moved := scenario.Moved(text, back); !bytes.Equal(moved, text) {
			if err := os.WriteFile(path, moved, 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}

// isResult reports whether Claim made dir.
func isResult(dir string) bool {
	_, eventsErr := os.Stat(filepath.Join(dir, eventsFolder))
	_, scenarioErr := os.Stat(filepath.Join(dir, scenarioFile))
	return eventsErr == nil && scenarioErr == nil
}

// newFolder makes a folder under parent that did not exist before.
func newFolder(parent string, at time.Time) (string, error) {
	if err := os.MkdirAll(parent, 0o755); err != nil {
		return "", err
	}
	first := filepath.Join(parent, at.Format("2006-01-02-150405"))
	for n, dir := 2, first; ; n, dir = n+1, fmt.Sprintf("%s-%d", first, n) {
		if err := os.Mkdir(dir, 0o755); !errors.Is(err, fs.ErrExist) {
			return dir, err
		}
	}
}
