package shaping

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Whatever is framed comes out as it went in, and any other input is passed on or refused.
func FuzzFrames(f *testing.F) {
	f.Add([]byte("GET / HTTP/1.1\r\n\r\n"), uint8(3))
	f.Add([]byte("\xff\x00\x00\x00\x00\x00\x00\x00\x01\xfe\x80\x00\x00\x00\x00\x00\x00\x00"), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, cut uint8) {
		var heard []unit.Bytes
		read := func(wire []byte) ([]byte, error) {
			from := bufio.NewReader(iotest.OneByteReader(bytes.NewReader(wire)))
			return io.ReadAll(&frameReader{from: from, onRoom: func(n unit.Bytes) { heard = append(heard, n) }})
		}
		if got, _ := read(data); len(got) > len(data) || !bytes.HasPrefix(data, []byte{roomFrame}) && !bytes.Equal(got, data) {
			t.Errorf("%q became %q", data, got)
		}

		var wire []byte
		var told []unit.Bytes
		for part := range slices.Chunk(data, int(cut)+1) {
			w := frameWriter{backlog: unit.Bytes(len(wire)), untold: true}
			told, wire = append(told, w.backlog), w.appendFrames(wire, new(Stream), part)
		}
		heard = nil
		if got, err := read(wire); err != nil || !bytes.Equal(got, data) || !slices.Equal(heard, told) {
			t.Errorf("%q with room %v became %q with %v: %v", data, told, got, heard, err)
		}
	})
}

func TestPrioritiesAreThoseOfRFC9218WithPrefetchesLast(t *testing.T) {
	firstToLast := []http.Header{
		{"Priority": {"u=0"}},
		{"Priority": {"u=0, i"}},
		{"Priority": {"i=?1,u=2"}},
		{"Priority": {"u=9, i=?0"}}, // out of range, so the default of 3
		{},
		{"Priority": {"u=7, i"}},
		{"Priority": {"u=0"}, "Sec-Purpose": {"prefetch"}},
	}
	for i, a := range firstToLast {
		for j, b := range firstToLast {
			if got := priorityOf(a).before(priorityOf(b)); got != (i < j) {
				t.Errorf("%v before %v: %v", a, b, got)
			}
		}
	}
}
