package rum

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
	"github.com/prefetchlab/prefetchlab/internal/support/atomicfile"
)

// Load reads a tally that a Meter saved.
func Load(file string) (*holdout.Tally, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	tally, err := holdout.Read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return tally, nil
}

// resume saves at once, so that a file that cannot be written is known now and not at shutdown.
func (m *Meter) resume() error {
	if m.file == "" {
		return nil
	}
	switch saved, err := Load(m.file); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case saved.Share != m.share:
		return fmt.Errorf("%s was measured with a holdout of %g, and %g would move visitors between the groups: keep the share, or name another file",
			m.file, saved.Share, m.share)
	default:
		m.tally = saved
	}
	if err := m.Save(); err != nil {
		return err
	}
	return atomicfile.RemoveDrafts(m.file)
}

// Save replaces m's file, whole or not at all. It does nothing if m is nil or has no file.
func (m *Meter) Save() error {
	if m == nil || m.file == "" {
		return nil
	}
	m.mu.Lock()
	tally := m.tally.Snapshot(time.Now()) // so that no request waits for the disk
	m.mu.Unlock()
	if err := atomicfile.Write(m.file, tally.Write); err != nil {
		m.metrics.failedSaves.WithLabelValues().Inc()
		return fmt.Errorf("cannot save the holdout's measurement to %s: %w", m.file, err)
	}
	return nil
}
