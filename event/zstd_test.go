package event

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
)

type memoryFile struct{ bytes.Buffer }

func (*memoryFile) Close() error { return nil }

// compressedSample has a frame for each line.
func compressedSample(t *testing.T) string {
	var file memoryFile
	frames := newFrameWriter(&file)
	for line := range strings.Lines(sample(t)) {
		if _, err := io.WriteString(frames, line); err != nil {
			t.Fatal(err)
		}
	}
	return file.String()
}

func TestACompressedLogReadsAsThePlainOne(t *testing.T) {
	wantHeader, want, _ := readAll(sample(t))
	header, events, err := readAll(compressedSample(t))
	if !errors.Is(err, io.EOF) || len(events) == 0 || !reflect.DeepEqual(header, wantHeader) || !reflect.DeepEqual(events, want) {
		t.Errorf("read %d events of %d, and then %v", len(events), len(want), err)
	}
}

func TestACompressedLogCutAnywhereIsPartial(t *testing.T) {
	const checksum = 4 // ends a frame, after its text
	whole, before := compressedSample(t), 0
	for n := range len(whole) - checksum {
		_, events, err := readAll(whole[:n])
		if !errors.Is(err, ErrPartial) || len(events) < before {
			t.Fatalf("cut at %d of %d: %d events after %d, and %v", n, len(whole), len(events), before, err)
		}
		before = len(events)
	}
	if _, all, _ := readAll(whole); before != len(all) {
		t.Errorf("without its last frame the log gives %d events of %d", before, len(all))
	}
}

func TestDamageToACompressedLogIsAnError(t *testing.T) {
	damaged := []byte(compressedSample(t))
	damaged[len(damaged)/2] ^= 1
	if _, _, err := readAll(string(damaged)); err == nil || errors.Is(err, io.EOF) || errors.Is(err, ErrPartial) {
		t.Errorf("got %v", err)
	}
}
