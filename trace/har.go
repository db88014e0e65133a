package trace

import (
	"io"
	"path/filepath"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/har"
)

// harBatch is how many entries make a batch.
const harBatch = 1024

// scanHAR gives take the entries of a HAR as lines. Each file is one client.
func scanHAR(r io.Reader, name string, take func(*batch) error) error {
	b, browser := newBatch(), filepath.Base(name)
	var takeErr error
	flush := func() error {
		b.sort()
		takeErr = take(b)
		b = newBatch()
		return takeErr
	}
	err := har.Read(r, func(h *har.Entry) error {
		if s := b.add(&b.entry, b.entry.FromHAR(h, browser), h.StartedDateTime); s != nil {
			s.example = newExample(b.lines, "", b.entry.Readings())
		}
		if b.lines == harBatch {
			return flush()
		}
		return nil
	})
	switch {
	case takeErr != nil:
		return takeErr
	case err != nil:
		return fileError(name, err)
	}
	return flush()
}
