package shaping

import (
	"bytes"
	"io"
	"sync"
)

// buffers lets connections share their memory, since most of them hold nothing
// at any one time. Less garbage means fewer collections, and each makes requests late.
var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// maxShared keeps them from all growing, in time, to the size of the largest response.
const maxShared = 64 << 10

func getBuffer() *bytes.Buffer { return buffers.Get().(*bytes.Buffer) }

func putBuffer(b *bytes.Buffer) {
	if b.Cap() <= maxShared {
		b.Reset()
		buffers.Put(b)
	}
}

// ReadAll reads r to its end, and gives a reader of those bytes. They are held in
// shared memory, which is given back once they have all been read.
func ReadAll(r io.Reader) (io.Reader, error) {
	b := getBuffer()
	_, err := b.ReadFrom(r)
	return &borrowed{b}, err
}

type borrowed struct{ buffer *bytes.Buffer } // nil once it has been read

func (b *borrowed) Read(p []byte) (int, error) {
	if b.buffer == nil {
		return 0, io.EOF
	}
	n, err := b.buffer.Read(p)
	if b.buffer.Len() == 0 {
		putBuffer(b.buffer)
		b.buffer = nil
	}
	return n, err
}
