package event

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
)

// ZstdSuffix ends the name of a compressed log, after that of [Header.Path].
const ZstdSuffix = ".zst"

// maxWindow is the largest that the zstd program uses unless it is forced to.
const maxWindow = 128 << 20

var zstdMagic = []byte{0x28, 0xb5, 0x2f, 0xfd}

// frameWriter compresses each write as a frame of its own, so that a log whose
// writer was killed can be read up to its last write.
type frameWriter struct {
	io.WriteCloser
	encoder *zstd.Encoder
	frame   []byte
}

func newFrameWriter(out io.WriteCloser) *frameWriter {
	encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1)) // the options are valid
	return &frameWriter{WriteCloser: out, encoder: encoder}
}

func (w *frameWriter) Write(text []byte) (int, error) {
	w.frame = w.encoder.EncodeAll(text, w.frame[:0])
	if _, err := w.WriteCloser.Write(w.frame); err != nil {
		return 0, err
	}
	return len(text), nil
}

// decompressed gives the text of a log, whether or not it is compressed.
func decompressed(in io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(in)
	start, err := buffered.Peek(len(zstdMagic))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(start) == 0 || !bytes.HasPrefix(zstdMagic, start) {
		return buffered, nil
	}
	// With a concurrency of 1 the decoder starts no goroutine, and need not be closed.
	decoder, err := zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	return frameReader{decoder}, err
}

// frameReader takes a frame that was cut short for the end of the text. The
// missing end mark then shows the log to be partial.
type frameReader struct{ decoder *zstd.Decoder }

func (r frameReader) Read(text []byte) (int, error) {
	n, err := r.decoder.Read(text)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}
