package origin

import (
	"io"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/unit"
)

// built is a body that a real browser can use, in the place of filler.
type built struct {
	body content.Body
	size unit.Bytes
}

func (b built) ReadAt(p []byte, offset int64) (int, error) {
	b.body.Fill(p, unit.Bytes(offset), b.size)
	return len(p), nil
}

func (b built) open() io.ReadSeekCloser { return openBuilt{io.NewSectionReader(b, 0, int64(b.size))} }

type openBuilt struct{ *io.SectionReader }

func (openBuilt) Close() error { return nil }
