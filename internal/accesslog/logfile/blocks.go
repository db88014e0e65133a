package logfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
	"sync"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding/charmap"
)

const (
	// MaxLine is the most bytes that a line may have.
	MaxLine    = 1 << 20
	blockBytes = 256 << 10

	byteOrderMark = "\ufeff"
)

var errLongLine = fmt.Errorf("the line is longer than the limit of %d MiB", MaxLine>>20)

// Block is some whole lines. Only the last Block of a file can lack a final line break.
type Block struct{ text []byte }

// spare has the buffers of released blocks. Fresh memory for each would cost a fifth of the time.
var spare = sync.Pool{New: func() any { return new([blockBytes]byte) }}

// Release lets the block's memory be used again. No line of it may be kept past that.
func (b Block) Release() {
	if cap(b.text) == blockBytes {
		spare.Put((*[blockBytes]byte)(b.text[:blockBytes]))
	}
}

// newBuffer begins with the start of a line, and has room for more of it.
func newBuffer(begun []byte) []byte {
	if len(begun) >= blockBytes {
		return append(make([]byte, 0, MaxLine+1), begun...)
	}
	return append(spare.Get().(*[blockBytes]byte)[:0], begun...)
}

// Blocks gives the text in blocks. An error concerns the line after those given so far.
func (t *Text) Blocks() iter.Seq2[Block, error] {
	if t.joiner != nil {
		return joined(t.wholeLines(), t.joiner)
	}
	return t.wholeLines()
}

func (t *Text) wholeLines() iter.Seq2[Block, error] {
	return func(yield func(Block, error) bool) {
		buf := newBuffer(nil)
		for first, oldMac := true, false; ; first = false {
			var err error
			for len(buf) < cap(buf) && err == nil {
				var n int
				n, err = t.Read(buf[len(buf):cap(buf)])
				buf = buf[:len(buf)+n]
			}
			if oldMac = oldMac || first && endsWithReturn(buf); oldMac || bytes.IndexByte(buf, '\n') < 0 {
				replaceReturns(buf)
			}
			end := bytes.LastIndexByte(buf, '\n') + 1
			if end == 0 && len(buf) > MaxLine {
				err = errLongLine
			} else if errors.Is(err, io.EOF) {
				end = len(buf)
			}
			block := Block{buf[:end]}
			if buf = newBuffer(buf[end:]); end > 0 && !yield(block, nil) {
				return
			}
			if err != nil {
				if !errors.Is(err, io.EOF) {
					yield(Block{}, explain(err))
				}
				return
			}
		}
	}
}

// endsWithReturn reports whether the first line ends with a carriage return alone,
// as on old Macs. Their spreadsheets still put line feeds within cells.
func endsWithReturn(text []byte) bool {
	at := bytes.IndexAny(text, "\r\n")
	return at >= 0 && text[at] == '\r' && at+1 < len(text) && text[at+1] != '\n' && text[at+1] != '\r'
}

// replaceReturns makes a line feed of each carriage return that none follows.
func replaceReturns(text []byte) {
	for i := range max(len(text)-1, 0) {
		if text[i] == '\r' && text[i+1] != '\n' {
			text[i] = '\n'
		}
	}
}

// Lines gives each line as UTF-8, and whether a line break ended it. A line
// that is not UTF-8 is taken as Windows-1252, which includes Latin-1.
func (b Block) Lines() iter.Seq2[string, bool] {
	return func(yield func(string, bool) bool) {
		valid := utf8.Valid(b.text)
		for rest := unsafe.String(unsafe.SliceData(b.text), len(b.text)); rest != ""; {
			line, after, ended := strings.Cut(rest, "\n")
			rest = after
			// A crash leaves zeros, joined files their marks, and DOS a Ctrl-Z.
			if line != "" && (line[0] < ' ' || line[0] == byteOrderMark[0]) {
				line = strings.TrimPrefix(strings.TrimLeft(line, "\x00\x1a"), byteOrderMark)
			}
			if !valid && !utf8.ValidString(line) {
				line, _ = charmap.Windows1252.NewDecoder().String(line) // every byte has a meaning
			}
			if !yield(line, ended) {
				return
			}
		}
	}
}
