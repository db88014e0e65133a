// Package har reads HTTP Archive files, one entry at a time.
package har

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// maxEntry is the most bytes that one entry may have, body included.
const maxEntry = 128 << 20

var (
	errLargeEntry = fmt.Errorf("it is larger than the limit of %d MiB", maxEntry>>20)
	beginning     = regexp.MustCompile(`^\s*\{\s*"log"\s*:\s*\{`)
)

// Entry is the part of a HAR 1.2 entry that we use. An unknown number is -1.
type Entry struct {
	StartedDateTime string
	Time            float64                // milliseconds
	FromCache       string                 `json:"_fromCache"` // Chromium's
	FetchType       string                 `json:"_fetchType"` // Safari's
	Timings         struct{ Wait float64 } // milliseconds
	Request         struct {
		Method, URL string
		Headers     []Header
	}
	Response struct {
		Status                int
		Headers               []Header
		HeadersSize, BodySize *float64 // as sent
		TransferSize          *float64 `json:"_transferSize"` // Chromium's; it counts headers
		Content               struct {
			Size                     float64 // decoded
			MimeType, Text, Encoding string
		}
	}
}

// Header is one field of a request or response.
type Header struct{ Name, Value string }

// Begins reports whether a text that begins so is a HAR.
func Begins(head []byte) bool { return beginning.Match(head) }

// Read calls each with every entry of the HAR in r, which is UTF-8. An error names its entry.
func Read(r io.Reader, each func(*Entry) error) error {
	limited := &limitedReader{r: r, left: maxEntry}
	d := json.NewDecoder(limited)
	if err := enter(d, "log", "entries"); err != nil {
		return fmt.Errorf("not a HAR with log.entries: %w", err)
	}
	for n := 1; ; n++ {
		limited.left = maxEntry
		var e Entry
		var err error
		more := d.More()
		if !more {
			_, err = d.Token()
		} else if err = d.Decode(&e); err == nil || isOddType(err) {
			if err := each(&e); err != nil {
				return fmt.Errorf("entry %d: %w", n, err)
			}
			continue
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("the HAR is cut short")
		}
		if err != nil {
			return fmt.Errorf("entry %d: %w", n, err)
		}
		return nil
	}
}

// isOddType reports whether a tool gave one of the extensions a type of its own.
func isOddType(err error) bool {
	odd, ok := errors.AsType[*json.UnmarshalTypeError](err)
	return ok && strings.Contains(odd.Field, "_")
}

// enter moves d into the array at a path of keys.
func enter(d *json.Decoder, path ...string) error {
	for _, key := range path {
		if err := expect(d, '{'); err != nil {
			return err
		}
		for {
			token, err := d.Token()
			if err == nil && token == json.Delim('}') {
				err = fmt.Errorf("it has no %q", key)
			} else if err == nil && token != key {
				err = d.Decode(new(json.RawMessage))
			}
			if err != nil {
				return err
			}
			if token == key {
				break
			}
		}
	}
	return expect(d, '[')
}

func expect(d *json.Decoder, want json.Delim) error {
	token, err := d.Token()
	if err == nil && token != want {
		return fmt.Errorf("%v is missing", want)
	}
	return err
}

type limitedReader struct {
	r    io.Reader
	left int
}

func (l *limitedReader) Read(p []byte) (int, error) {
	if l.left <= 0 {
		return 0, errLargeEntry
	}
	n, err := l.r.Read(p[:min(len(p), l.left)])
	l.left -= n
	return n, err
}
