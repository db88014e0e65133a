package event

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// line is an event as it is stored.
type line struct {
	Kind         Kind     `json:"kind"`
	Outcome      Outcome  `json:"outcome"`
	Start        int64    `json:"start"`
	Took         int64    `json:"took"`
	Lag          int64    `json:"lag"`
	Processing   int64    `json:"processing"`
	Predicting   int64    `json:"predicting"`
	Seq          int64    `json:"seq"`
	Node         int64    `json:"node"`
	Client       string   `json:"client"`
	Class        string   `json:"class"`
	URL          string   `json:"url"`
	Type         string   `json:"type"`
	Status       int64    `json:"status"`
	Size         int64    `json:"size"`
	Bytes        int64    `json:"bytes"`
	Hints        []string `json:"hints"`
	HintedBy     string   `json:"hinted_by"`
	HintsAllowed int64    `json:"hints_allowed"`
	View         View     `json:"view"`
	FirstPaint   int64    `json:"first_paint"` // noPaint if it is absent
	Speculative  bool     `json:"speculative"`
	Warmup       bool     `json:"warmup"`
	Error        string   `json:"error"`
	Events       int      `json:"events"` // end mark only
}

// decoder reads lines. encoding/json defines the format and can read any line.
// Most lines take a fast path, which knows only the exact form that appendLine
// writes for text with no escapes. Without it, analyzing the logs of half a
// million requests takes five times as long, or 40% longer with goccy/go-json.
type decoder struct {
	line  line
	rest  []byte
	texts map[string]string // interned, so that a repeated name is allocated once
}

const (
	maxTexts = 1 << 16
	noPaint  = math.MinInt64
)

// decode fills e. For an end mark it returns the count of events.
func (d *decoder) decode(text []byte, e *Event) (events int, err error) {
	l := &d.line
	*l = line{Hints: e.Hints[:0], FirstPaint: noPaint}
	if !d.fastPath(text) {
		*l = line{FirstPaint: noPaint}
		if err := json.Unmarshal(text, l); err != nil {
			return 0, err
		}
	}
	if l.Kind == "" {
		return 0, errors.New("an event has no kind")
	}
	*e = Event{
		Kind: l.Kind, Outcome: l.Outcome,
		Start: time.Duration(l.Start), End: time.Duration(l.Start + l.Took), Lag: time.Duration(l.Lag),
		Processing: time.Duration(l.Processing), Predicting: time.Duration(l.Predicting),
		Seq: int(l.Seq), Node: int(l.Node), Client: l.Client, Class: l.Class,
		URL: l.URL, ContentType: l.Type, Status: int(l.Status), Size: unit.Bytes(l.Size), Bytes: unit.Bytes(l.Bytes),
		Hints: l.Hints, HintedBy: l.HintedBy, HintsAllowed: int(l.HintsAllowed), View: l.View, Speculative: l.Speculative, Warmup: l.Warmup, Error: l.Error,
	}
	if e.Painted = l.FirstPaint != noPaint; e.Painted {
		e.FirstPaint = time.Duration(l.FirstPaint)
	}
	return l.Events, nil
}

// fastPath reads the keys in appendLine's order, and reports whether that used
// up the line. Each step skips a key that is absent or that it cannot read.
func (d *decoder) fastPath(text []byte) bool {
	d.rest = text
	l := &d.line
	if !d.text(`{"kind":"`, (*string)(&l.Kind)) {
		return false
	}
	d.text(`,"outcome":"`, (*string)(&l.Outcome))
	d.number(`,"start":`, &l.Start)
	d.number(`,"took":`, &l.Took)
	d.number(`,"lag":`, &l.Lag)
	d.number(`,"processing":`, &l.Processing)
	d.number(`,"predicting":`, &l.Predicting)
	d.number(`,"seq":`, &l.Seq)
	d.number(`,"node":`, &l.Node)
	d.text(`,"client":"`, &l.Client)
	d.text(`,"class":"`, &l.Class)
	d.text(`,"url":"`, &l.URL)
	d.text(`,"type":"`, &l.Type)
	d.number(`,"status":`, &l.Status)
	d.number(`,"size":`, &l.Size)
	d.number(`,"bytes":`, &l.Bytes)
	var hint string
	for key := `,"hints":["`; d.text(key, &hint); key = `,"` {
		l.Hints = append(l.Hints, hint)
	}
	if len(l.Hints) > 0 && !d.skip("]") {
		return false
	}
	d.text(`,"hinted_by":"`, &l.HintedBy)
	d.number(`,"hints_allowed":`, &l.HintsAllowed)
	d.text(`,"view":"`, (*string)(&l.View))
	if d.skip(`,"first_paint":0`) {
		l.FirstPaint = 0
	} else {
		d.number(`,"first_paint":`, &l.FirstPaint)
	}
	l.Speculative = d.skip(`,"speculative":true`)
	l.Warmup = d.skip(`,"warmup":true`)
	return string(d.rest) == "}"
}

func (d *decoder) at(key string) bool {
	return len(d.rest) >= len(key) && string(d.rest[:len(key)]) == key
}

func (d *decoder) skip(key string) bool {
	if !d.at(key) {
		return false
	}
	d.rest = d.rest[len(key):]
	return true
}

func (d *decoder) text(key string, into *string) bool {
	if !d.at(key) {
		return false
	}
	value, rest, closed := bytes.Cut(d.rest[len(key):], []byte{'"'})
	if !closed {
		return false
	}
	known, ok := d.texts[string(value)]
	if !ok {
		if !plain(value) {
			return false
		}
		if d.texts == nil || len(d.texts) == maxTexts {
			d.texts = map[string]string{}
		}
		known = string(value)
		d.texts[known] = known
	}
	*into, d.rest = known, rest
	return true
}

// number reads a positive integer of up to 18 digits, which cannot overflow.
func (d *decoder) number(key string, into *int64) {
	if !d.at(key) {
		return
	}
	digits := d.rest[len(key):]
	n, i := int64(0), 0
	for ; i < len(digits) && i < 18 && digits[i]-'0' <= 9; i++ {
		n = n*10 + int64(digits[i]-'0')
	}
	if i > 0 && digits[0] != '0' {
		*into, d.rest = n, digits[i:]
	}
}
