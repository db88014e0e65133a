package experiment

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/zstd"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const eventsFolder = "events"

// createLog starts the event log that h heads, compressed if the job asks for that.
func (j *Job) createLog(dir string, h event.Header) (*event.Writer, error) {
	path := h.Path(dir)
	if j.Scenario.Events == scenario.ZstdLogs {
		path += event.ZstdSuffix
	}
	return event.Create(path, h)
}

// keepLiveLogs compresses or removes the logs of a live experiment that has
// ended. They are written plain, since compressing them at once would take the
// processor from the roles that are being timed.
func keepLiveLogs(dir string, how scenario.EventLogs) error {
	root := filepath.Join(dir, eventsFolder)
	switch how {
	case scenario.NoLogs:
		return errors.Join(os.RemoveAll(root), os.Mkdir(root, 0o755)) // the empty folder marks a result as ours
	case scenario.ZstdLogs:
		return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			return compress(path)
		})
	}
	return nil
}

// compress replaces a file by its compressed copy.
func compress(path string) error {
	plain, err := os.Open(path)
	if err != nil {
		return err
	}
	packed, err := os.Create(path + event.ZstdSuffix)
	if err != nil {
		return errors.Join(err, plain.Close())
	}
	encoder, _ := zstd.NewWriter(packed) // it has no options to get wrong
	_, err = io.Copy(encoder, plain)
	if err = errors.Join(err, encoder.Close(), packed.Close(), plain.Close()); err != nil {
		return errors.Join(err, os.Remove(packed.Name()))
	}
	return os.Remove(path)
}
