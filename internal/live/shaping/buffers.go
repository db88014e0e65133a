package shaping

import (
	"bytes"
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
