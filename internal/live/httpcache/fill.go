package httpcache

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	chunk = 32 << 10
	// trustedLength is how much memory a Content-Length gets before the bytes come.
	trustedLength = 32 << 20
)

// fill reads the body of t's fetch at upstream's pace, whatever that of its
// readers, and stores it with head if it comes whole. It is stored before anyone
// sees its last byte, so that a client's next request finds it. The length, -1
// if unknown, has been reserved.
func (c *Cache) fill(t *transaction, head *storedCopy, body io.ReadCloser, length int64) {
	f := t.Fetch.Driver
	defer c.busy.Done()
	defer body.Close()
	reserved := unit.Bytes(max(length, 0))
	data := make([]byte, 0, min(reserved, trustedLength))
	var err error
	for err == nil && unit.Bytes(len(data)) <= c.MaxObject() {
		if len(data) == cap(data) && int64(len(data)) != length {
			more := max(len(data)/2, chunk)
			if length < 0 {
				if !c.reserveMore(unit.Bytes(more)) {
					break
				}
				reserved += unit.Bytes(more)
			}
			data = append(make([]byte, 0, len(data)+more), data...)
		}
		if data, err = readMore(body, data, length); err == nil {
			f.publish(data, nil)
		}
	}

	var whole *storedCopy
	if errors.Is(err, errComplete) {
		if cap(data) > len(data) {
			data = bytes.Clone(data)
		}
		whole = combined(t.Object, withBody(head, data), t.Replaced())
	}
	c.mu.Lock()
	c.model.Finish(t, whole)
	delete(c.storing, f)
	c.mu.Unlock()
	f.publish(data, err)

	// Too large after all: pass the rest on a piece at a time, at the pace of the slowest reader.
	if err == nil {
		f.drain()
	}
	c.mu.Lock()
	c.filling -= reserved
	c.mu.Unlock()
	for data = nil; err == nil; {
		data, err = readMore(body, slices.Grow(data[:0], chunk), -1)
		if f.publish(data, err); err == nil {
			f.drain()
		}
	}
}

// reserveMore sets more memory aside for a body on its way in, if there is any.
func (c *Cache) reserveMore(n unit.Bytes) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if n > c.slack-c.filling {
		return false
	}
	c.filling += n
	return true
}

// readMore reads into data's spare room. It gives errComplete with the last of
// length bytes, and another error if the body ends before.
func readMore(body io.Reader, data []byte, length int64) ([]byte, error) {
	if int64(len(data)) == length {
		return data, errComplete
	}
	n, err := body.Read(data[len(data):cap(data)])
	switch data = data[:len(data)+n]; {
	case int64(len(data)) == length:
		err = errComplete
	case length >= 0 && errors.Is(err, io.EOF):
		err = io.ErrUnexpectedEOF
	}
	return data, err
}

func discard(body io.Reader) error {
	_, err := io.Copy(io.Discard, body)
	return err
}
