package event

// A long run writes tens of millions of events, so lines are put together by
// hand. Digits are formatted, and text is checked, eight bytes at a time in one
// 64-bit word. With strconv and a byte loop instead, a profile shows encoding to
// cost half as much again, which is 3% of a whole run.

import (
	"encoding/binary"
	"encoding/json"
	"math/bits"
	"strconv"
	"strings"
)

// appendLine appends e as a line of JSON, leaving out zero fields. It allocates
// only for text that needs escaping.
func appendLine(b []byte, e *Event) []byte {
	switch {
	case e.Kind == Request && e.Outcome == Fetched: // these two are most lines
		b = append(b, `{"kind":"request","outcome":"fetched"`...)
	case e.Kind == Server && e.Outcome == Fetched:
		b = append(b, `{"kind":"server","outcome":"fetched"`...)
	default:
		b = appendQuoted(append(b, `{"kind":`...), string(e.Kind))
		b = appendText(b, `,"outcome":`, string(e.Outcome))
	}
	b = appendInt(b, `,"start":`, int64(e.Start))
	b = appendInt(b, `,"took":`, int64(e.End-e.Start))
	b = appendInt(b, `,"lag":`, int64(e.Lag))
	b = appendInt(b, `,"processing":`, int64(e.Processing))
	b = appendInt(b, `,"predicting":`, int64(e.Predicting))
	b = appendInt(b, `,"seq":`, int64(e.Seq))
	b = appendInt(b, `,"node":`, int64(e.Node))
	b = appendText(b, `,"client":`, e.Client)
	b = appendText(b, `,"class":`, e.Class)
	b = appendText(b, `,"url":`, e.URL)
	b = appendText(b, `,"type":`, e.ContentType)
	b = appendInt(b, `,"status":`, int64(e.Status))
	b = appendInt(b, `,"size":`, int64(e.Size))
	b = appendInt(b, `,"bytes":`, int64(e.Bytes))
	if len(e.Hints) > 0 {
		b = append(b, `,"hints":[`...)
		for _, hint := range e.Hints {
			b = append(appendQuoted(b, hint), ',')
		}
		b[len(b)-1] = ']'
	}
	b = appendText(b, `,"hinted_by":`, e.HintedBy)
	b = appendInt(b, `,"hints_allowed":`, int64(e.HintsAllowed))
	b = appendText(b, `,"view":`, string(e.View))
	if e.Painted {
		b = strconv.AppendInt(append(b, `,"first_paint":`...), int64(e.FirstPaint), 10)
	}
	if e.Speculative {
		b = append(b, `,"speculative":true`...)
	}
	if e.Warmup {
		b = append(b, `,"warmup":true`...)
	}
	b = appendText(b, `,"error":`, e.Error)
	return append(b, "}\n"...)
}

func appendInt(b []byte, key string, n int64) []byte {
	if n == 0 {
		return b
	}
	return appendNumber(append(b, key...), n)
}

// appendNumber is strconv.AppendInt for n other than 0, eight digits at a time.
func appendNumber(b []byte, n int64) []byte {
	const zeros = 0x3030303030303030
	switch {
	case n < 0:
		return strconv.AppendInt(b, n, 10)
	case n >= 1e8:
		return binary.LittleEndian.AppendUint64(appendNumber(b, n/1e8), digits(uint64(n%1e8))+zeros)
	}
	d := digits(uint64(n))
	leading := bits.TrailingZeros64(d) / 8
	b = binary.LittleEndian.AppendUint64(b, (d+zeros)>>(8*leading))
	return b[:len(b)-leading]
}

// digits returns the eight decimal digits of n, one in each byte, with the first
// in the lowest. It splits n into two groups of four digits, those into pairs,
// and those into single digits. One multiplication and shift divides every group
// at once: 10486/2^20 stands for 1/100, and 103/2^10 for 1/10.
func digits(n uint64) uint64 {
	fours := n/10000 | n%10000<<32
	hundreds := fours * 10486 >> 20 & 0x0000007f0000007f
	twos := hundreds | (fours-100*hundreds)<<16
	tens := twos * 103 >> 10 & 0x000f000f000f000f
	return tens | (twos-10*tens)<<8
}

func appendText(b []byte, key, text string) []byte {
	if text == "" {
		return b
	}
	return appendQuoted(append(b, key...), text)
}

func appendQuoted(b []byte, text string) []byte {
	if !plain(text) {
		quoted, _ := json.Marshal(strings.ToValidUTF8(text, "\uFFFD")) // a string always marshals
		return append(b, quoted...)
	}
	return append(append(append(b, '"'), text...), '"')
}

// plain reports whether text is ASCII that JSON takes unescaped. It looks at
// eight bytes at a time: a byte's top bit ends up set if it was set already,
// or if subtracting from the byte borrowed.
func plain[T string | []byte](text T) bool {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	if len(text) < 8 {
		for i := range len(text) {
			if c := text[i]; c < ' ' || c >= 0x80 || c == '"' || c == '\\' {
				return false
			}
		}
		return true
	}
	var marks uint64
	for i := 0; i < len(text); i += 8 {
		t := text[min(i, len(text)-8):][:8] // the last eight overlap those before
		w := uint64(t[0]) | uint64(t[1])<<8 | uint64(t[2])<<16 | uint64(t[3])<<24 |
			uint64(t[4])<<32 | uint64(t[5])<<40 | uint64(t[6])<<48 | uint64(t[7])<<56
		marks |= w | (w - ' '*ones) | ((w ^ '"'*ones) - ones) | ((w ^ '\\'*ones) - ones)
	}
	return marks&tops == 0
}
