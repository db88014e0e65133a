package event

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// The decoder's short cut must agree with encoding/json on whatever it takes.
func FuzzFastPath(f *testing.F) {
	for line := range strings.Lines(sample(f)) {
		f.Add([]byte(strings.TrimSpace(line)))
	}
	f.Add([]byte(`{"kind":"request","start":01,"hints":["a",]}`))
	f.Add([]byte(`{"kind":"request","start":9999999999999999999,"url":"a\"}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		var d decoder
		if !d.fastPath(text) {
			return
		}
		var want line
		if err := json.Unmarshal(text, &want); err != nil || !reflect.DeepEqual(d.line, want) {
			t.Errorf("got %+v, want %+v, %v", d.line, want, err)
		}
	})
}

func FuzzRoundTrip(f *testing.F) {
	f.Add("/plain/and/longer/than/eight", int64(1), int64(2), true)
	f.Add("/painted/later", int64(1), int64(400), true)
	f.Add("/a\"b\\c\n\x00\x7f\xff</script>é", int64(-5), int64(1<<62), false)
	f.Fuzz(func(t *testing.T, text string, a, b int64, flag bool) {
		with := func(text string) Event {
			return Event{
				Kind: Request, Outcome: Outcome(text), Start: time.Duration(a), End: time.Duration(b), Lag: time.Duration(b), Seq: int(a),
				Client: text, Class: text, URL: text, ContentType: text, Size: unit.Bytes(a), Bytes: unit.Bytes(b),
				Hints: []string{text, "/"}, HintedBy: text, Speculative: flag, Warmup: !flag, Error: strings.Repeat(text, int(a&1)),
				Painted: flag, FirstPaint: map[bool]time.Duration{true: time.Duration(b >> 2)}[flag],
			}
		}
		written, want := with(text), with(strings.ToValidUTF8(text, "\uFFFD"))
		want.Error = strings.ToValidUTF8(written.Error, "\uFFFD")
		line := bytes.TrimSuffix(appendLine(nil, &written), []byte("\n"))
		var got Event
		if _, err := new(decoder).decode(line, &got); err != nil || !json.Valid(line) || bytes.Contains(line, []byte("\n")) || !reflect.DeepEqual(got, want) {
			t.Errorf("%s reads as %+v, %v", line, got, err)
		}
	})
}

func FuzzReader(f *testing.F) {
	f.Add(sample(f))
	f.Fuzz(func(t *testing.T, text string) {
		if _, events, _ := readAll(text); len(events) > strings.Count(text, "\n") {
			t.Errorf("%d events from fewer lines", len(events))
		}
	})
}

func TestPlainFindsEveryByteAtEveryPlace(t *testing.T) {
	for b := range 256 {
		for at := range 17 {
			text := bytes.Repeat([]byte("a"), 17)
			text[at] = byte(b)
			if want := b >= ' ' && b < 0x80 && b != '"' && b != '\\'; plain(text) != want {
				t.Fatalf("plain(%q) is %v", text, !want)
			}
		}
	}
}

func TestNumbersAgreeWithStrconv(t *testing.T) {
	numbers := []int64{-1, math.MinInt64, math.MaxInt64}
	for n := int64(1); n <= 10000; n++ { // every four digits, in each place
		numbers = append(numbers, n, n*1e4, n*1e8+n, n*1e12-1, n*1e14)
	}
	for _, n := range numbers {
		if got := string(appendNumber([]byte("x"), n)); got != "x"+strconv.FormatInt(n, 10) {
			t.Fatalf("%d became %q", n, got)
		}
	}
}

func TestAPlainEventCostsNoAllocation(t *testing.T) {
	var d decoder
	var e Event
	line := make([]byte, 0, 1024)
	if n := testing.AllocsPerRun(10, func() {
		line = appendLine(line[:0], &sampleEvents[0])
		_, _ = d.decode(line[:len(line)-1], &e)
	}); n != 0 || e.URL != "/" {
		t.Errorf("%v allocations, and %+v", n, e)
	}
}
