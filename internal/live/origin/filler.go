package origin

import (
	"io"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// letters are what every made-up body is cut from. They hold no markup, and
// repeat only beyond gzip's window.
var letters = func() []byte {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 \n"
	block, random := make([]byte, 1<<16), random.Key(0).Rand()
	for i := range block {
		block[i] = alphabet[random.IntN(len(alphabet))]
	}
	return block
}()

// filler is a made-up body: markup, if any, and then letters. Where they begin
// depends on the object and its version, so a cache that mixes two up is found out.
type filler struct {
	io.SectionReader
	markup string
	start  int64
}

func newFiller(markup string, reply content.Reply, id workload.ObjectID) *filler {
	f := &filler{markup: markup, start: int64(random.Key(id).With(reply.ETag) % random.Key(len(letters)))}
	f.SectionReader = *io.NewSectionReader((*endless)(f), 0, int64(reply.Size))
	return f
}

func (*filler) Close() error { return nil }

// endless is a filler with no size.
type endless filler

func (e *endless) ReadAt(p []byte, offset int64) (n int, _ error) {
	if offset < int64(len(e.markup)) {
		n = copy(p, e.markup[offset:])
	}
	for n < len(p) {
		n += copy(p[n:], letters[(e.start+offset+int64(n))%int64(len(letters)):])
	}
	return n, nil
}
