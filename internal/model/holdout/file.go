package holdout

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"
)

// A stored tally is lines of JSON: a head, and then a row for each slot in use.
const (
	formatName    = "prefetchlab-holdout"
	formatVersion = 1
	maxLine       = 1024
	maxSum        = 1 << 52 // 4.5 PB, in bytes
)

type head struct {
	Format  string    `json:"format"`
	Version int       `json:"version"`
	ID      string    `json:"id"`
	Share   float64   `json:"share"`
	From    time.Time `json:"from"`
	Until   time.Time `json:"until"`
	Rows    int       `json:"rows"` // so that a file that was cut short is noticed
}

type row struct {
	Visitor
	storedSums
}

// storedSums is Sums without its zeros, which most are.
type storedSums struct {
	Requests    int64 `json:"requests,omitempty"`
	Bytes       int64 `json:"bytes,omitempty"`
	Views       int64 `json:"views,omitempty"`
	PageMs      int64 `json:"page_ms,omitempty"`
	Prefetched  int64 `json:"prefetched,omitempty"`
	Prerendered int64 `json:"prerendered,omitempty"`
	Crossed     int64 `json:"crossed,omitempty"`
}

// Write stores t.
func (t *Tally) Write(w io.Writer) error {
	buffered := bufio.NewWriter(w)
	lines := json.NewEncoder(buffered)
	stamp := func(at time.Time) time.Time { return at.UTC().Truncate(time.Second) }
	if err := lines.Encode(head{formatName, formatVersion, t.ID, t.Share, stamp(t.From), stamp(t.Until), len(t.sums)}); err != nil {
		return err
	}
	for _, v := range t.visitors() {
		if err := lines.Encode(row{v, storedSums(t.sums[v])}); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

var errNoTally = errors.New("this is not a file that surrogate --holdout wrote")

// Read loads a tally that Write stored. Its errors name the line.
func Read(r io.Reader) (*Tally, error) {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxLine)
	if !lines.Scan() && lines.Err() != nil && !errors.Is(lines.Err(), bufio.ErrTooLong) {
		return nil, lines.Err()
	}
	h, err := parseHead(bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff")))
	if err != nil {
		return nil, fmt.Errorf("line 1: %w", err)
	}
	t := NewTally(h.ID, h.Share, h.From)
	t.Until = h.Until
	line := 2
	for ; lines.Scan(); line++ {
		if err := t.addRow(lines.Bytes()); err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("line %d: %w", line, err)
	}
	if len(t.sums) != h.Rows {
		return nil, fmt.Errorf("line %d: the file ends after %d rows, but its first line says that it has %d", line, len(t.sums), h.Rows)
	}
	return t, nil
}

func parseHead(line []byte) (h head, _ error) {
	switch err := json.Unmarshal(line, &h); {
	case h.Format != formatName:
		return h, errNoTally
	case h.Version > formatVersion:
		return h, fmt.Errorf("the format is version %d, and this release reads version %d", h.Version, formatVersion)
	case err != nil:
		return h, err
	case h.Version < 1 || h.ID == "" || !(h.Share > 0 && h.Share <= 1):
		return h, errors.New("there must be a version, an id, and a share above 0 and up to 1")
	}
	return h, nil
}

func (t *Tally) addRow(line []byte) error {
	if len(bytes.TrimSpace(line)) == 0 {
		return nil
	}
	r := row{Visitor: Visitor{Groups, Slots}} // out of range, unless the line gives them
	if err := json.Unmarshal(line, &r); err != nil {
		return err
	}
	if r.Group >= Groups || r.Slot >= Slots {
		return fmt.Errorf("a row needs a group, and a slot below %d", Slots)
	}
	if _, twice := t.sums[r.Visitor]; twice {
		return fmt.Errorf("slot %d of the group %s has had a row already", r.Slot, r.Group)
	}
	for _, sum := range []int64{r.Requests, r.Bytes, r.Views, r.PageMs, r.Prefetched, r.Prerendered, r.Crossed} {
		if sum < 0 || sum > maxSum {
			return fmt.Errorf("the sum %d is negative or too large", sum)
		}
	}
	if max(r.Prefetched+r.Prerendered, r.Crossed, r.PageMs/MaxPageTime.Milliseconds()) > r.Views {
		return fmt.Errorf("the sums are more than %d views can give", r.Views)
	}
	t.sums[r.Visitor] = Sums(r.storedSums)
	return nil
}
