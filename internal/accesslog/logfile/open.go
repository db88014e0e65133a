// Package logfile turns a file's bytes into UTF-8 text in whole lines, whatever
// its compression and encoding, within stated limits. It opens archives, and
// gives records that do not stand one to a line a line each.
package logfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Limits on compressed files. Logs shrink 10 to 50 times.
const (
	freeExpansion = 256 << 20 // bytes that any file may give
	maxExpansion  = 250       // and so many more for each of its own
	maxWindow     = 128 << 20 // bytes of history that a decoder may keep
	maxLayers     = 3         // compressions, one inside another
)

const peekBytes = 4096

var errBomb = fmt.Errorf("it expands past the limit of %d MiB plus %d times its size, as a decompression bomb does; if it is a real log, decompress it first",
	freeExpansion>>20, maxExpansion)

// Text is the decoded content of a file, or of one member of an archive.
type Text struct {
	*bufio.Reader
	input  *input
	layers int // of compression, taken off so far
	joiner joiner
}

// input is a file as it is stored, with what has been made of it.
type input struct {
	counter
	// given is the bytes that each layer of compression has given, over all the members of an archive.
	given    [maxLayers]atomic.Int64
	unpacked [maxArchives]atomic.Int64 // likewise for each tar within another
	members  int
}

// Open finds r's compression and encoding from its content. It refuses an archive.
func Open(r io.Reader) (*Text, error) {
	t := newText(r)
	head, err := t.decompressAll()
	if err == nil {
		err = t.begin(head)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

func newText(r io.Reader) *Text {
	in := &input{counter: counter{r: r}}
	return &Text{Reader: bufio.NewReaderSize(in, 64<<10), input: in}
}

// decompressAll takes off each layer of compression, and gives the head of what is within.
func (t *Text) decompressAll() (head []byte, err error) {
	for {
		if head, err = t.Head(); err != nil {
			return nil, err
		}
		inner, err := t.decompress(head)
		if inner == nil || err != nil {
			return head, err
		}
		if err := t.addLayer(inner); err != nil {
			return nil, err
		}
	}
}

// addLayer goes on with what a decompressor gives.
func (t *Text) addLayer(inner io.Reader) error {
	if t.layers == maxLayers {
		return fmt.Errorf("it is compressed more than the limit of %d times over", maxLayers)
	}
	t.Reader = bufio.NewReaderSize(&bombGuard{r: inner, raw: &t.input.counter, given: &t.input.given[t.layers]}, peekBytes)
	t.layers++
	return nil
}

// begin readies the text that begins with head for reading.
func (t *Text) begin(head []byte) error {
	if err := refuseBinary(head); err != nil {
		return err
	}
	t.decode(head)
	return nil
}

// Head gives the next few thousand bytes without taking them.
func (t *Text) Head() ([]byte, error) {
	head, err := t.Peek(peekBytes)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, explain(err)
}

// Consumed is how many of the file's own bytes have been read. It is safe for concurrent use.
func (t *Text) Consumed() int64 { return t.input.n.Load() }

// decompress gives nil for what is not compressed.
func (t *Text) decompress(head []byte) (io.Reader, error) {
	begins := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case begins("\x1f\x8b"):
		r, err := gzip.NewReader(t.Reader)
		return r, explain(err)
	case begins("\x28\xb5\x2f\xfd") || len(head) > 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18":
		r, err := zstd.NewReader(t.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
		return r, err // with a concurrency of 1 it starts no goroutine, and needs no Close
	case begins("BZh") && len(head) > 4 && (head[4] == 0x31 || head[4] == 0x17):
		return bzip2.NewReader(t.Reader), nil
	case begins("\xfd7zXZ\x00"):
		if xzWindow(head) > maxWindow {
			return nil, errWindow
		}
		r, err := xz.NewReader(t.Reader)
		return r, explain(err)
	}
	return nil, nil
}

// xzWindow is the dictionary size that the first block asks for, which package xz would allocate unasked.
func xzWindow(head []byte) int64 {
	const streamHeader, lzma2Filter = 12, "\x21\x01"
	if len(head) <= streamHeader {
		return 0
	}
	block := head[streamHeader:min(len(head), streamHeader+4*int(head[streamHeader]))]
	if i := bytes.LastIndex(block, []byte(lzma2Filter)); i >= 0 && i+2 < len(block) {
		return int64(2|block[i+2]&1) << (block[i+2]&63/2 + 11)
	}
	return 0
}

// refuseBinary names the files that are mistaken for logs.
func refuseBinary(head []byte) error {
	for _, kind := range []struct {
		at            int
		magic, advice string
	}{
		{0, zipMagic, "a zip archive or a spreadsheet: unpack it, or save it as CSV"},
		{0, "\xd0\xcf\x11\xe0", "a spreadsheet: save it as CSV"},
		{tarMagicAt, tarMagic, "a tar archive: unpack it first"},
		{0, "7z\xbc\xaf", "a 7z archive: unpack it first"},
		{0, "\x04\x22\x4d\x18", "compressed with lz4: decompress it first"},
		{0, "\x1f\x9d", "compressed with compress (.Z): decompress it first"},
		{0, "LPKSHHRH", "a binary journal: pipe it through journalctl --file"},
		{0, "PAR1", "a Parquet file: export it as CSV or JSON Lines"},
		{0, "\xd4\xc3\xb2\xa1", "a packet capture, not an access log"},
	} {
		if len(head) > kind.at && bytes.HasPrefix(head[kind.at:], []byte(kind.magic)) {
			return errors.New("it is " + kind.advice)
		}
	}
	return nil
}

// decode tells UTF-16 and UTF-32 by a byte-order mark, or by the zeros of ASCII text.
func (t *Text) decode(head []byte) {
	var shape [8]byte
	for i := range min(len(head), len(shape)) {
		shape[i] = "0x"[min(head[i], 1)]
	}
	is := func(mark, zeros string) bool { return bytes.HasPrefix(head, []byte(mark)) || string(shape[:]) == zeros }
	var wide encoding.Encoding
	switch {
	case is("\xff\xfe\x00\x00", "x000x000"):
		wide = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case is("\x00\x00\xfe\xff", "000x000x"):
		wide = utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case is("\xff\xfe", "x0x0x0x0"):
		wide = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case is("\xfe\xff", "0x0x0x0x"):
		wide = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(head, []byte(byteOrderMark)):
		_, _ = t.Discard(len(byteOrderMark)) // they are in the buffer
	}
	if wide != nil {
		t.Reader = bufio.NewReaderSize(wide.NewDecoder().Reader(t.Reader), peekBytes)
	}
}

// explain rewords a decoder's error.
func explain(err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the compressed data ends too soon: the file is cut short or still being written")
	case errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return errWindow
	}
	return err
}

var errWindow = fmt.Errorf("it needs more than the limit of %d MiB to decompress: decompress it first", maxWindow>>20)

type counter struct {
	r io.Reader
	n atomic.Int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n.Add(int64(n))
	return n, err
}

// bombGuard fails once a decoder has given too much for what it has taken.
type bombGuard struct {
	r     io.Reader
	raw   *counter
	given *atomic.Int64
}

func (g *bombGuard) Read(p []byte) (int, error) {
	if g.given.Load() > freeExpansion+maxExpansion*g.raw.n.Load() {
		return 0, errBomb
	}
	n, err := g.r.Read(p)
	g.given.Add(int64(n))
	return n, err
}
