package predictorhost

// A program's answers are read here. Each usual mistake has a message of its
// own that names the cure, since the author sees nothing else of what went wrong.

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/prefetchlab/prefetchlab/predictor"
)

const maxReplyBytes = 1 << 20

const (
	hintsShape   = `{"hints": [{"url": "/b", "probability": 0.5}]}`
	answerOnce   = `answer each "init" and "hints" with one line, and "update" with nothing`
	flushAnswers = "flush standard output after each answer"
)

// answers is a program's standard output.
type answers struct {
	lines  *bufio.Scanner
	unread []byte // what had already come after the latest line
}

func newAnswers(output io.Reader) *answers {
	a := &answers{lines: bufio.NewScanner(output)}
	a.lines.Buffer(nil, maxReplyBytes)
	a.lines.Split(func(data []byte, atEnd bool) (int, []byte, error) {
		n, line, err := bufio.ScanLines(data, atEnd)
		a.unread = data[n:]
		return n, line, err
	})
	return a
}

// next gives the next line, which is a JSON object, or io.EOF if there is none.
// Any other error is the program's mistake.
func (a *answers) next() ([]byte, error) {
	if !a.lines.Scan() {
		if errors.Is(a.lines.Err(), bufio.ErrTooLong) {
			return nil, errors.New("an answer is longer than 1 MiB")
		}
		return nil, io.EOF
	}
	line := bytes.TrimSpace(a.lines.Bytes())
	if !bytes.HasPrefix(line, []byte("{")) || !json.Valid(line) {
		return nil, fmt.Errorf("%.100q is not an answer of the protocol, which is one JSON object on one line; print anything else to standard error", line)
	}
	// We wait for each answer before we ask again. So a further one answers nothing,
	// and would give every later request the hints of an earlier one.
	if extra, _, _ := bytes.Cut(bytes.TrimSpace(a.unread), []byte("\n")); bytes.HasPrefix(extra, []byte("{")) {
		return nil, fmt.Errorf("it wrote %.100q and then %.100q, which is one answer too many; %s", line, extra, answerOnce)
	}
	return line, nil
}

// parseHints reads the answer to a "hints" call.
func parseHints(line []byte) ([]predictor.Hint, error) {
	var reply struct {
		Hints []struct {
			URL         *string  `json:"url"`
			Probability *float64 `json:"probability"`
		} `json:"hints"`
	}
	if json.Unmarshal(line, &reply) != nil {
		return nil, fmt.Errorf("in the answer %.100q, each hint must be an object with a url and a number for its probability, as in %s", line, hintsShape)
	}
	if reply.Hints == nil {
		return nil, fmt.Errorf(`the answer %.100q has no list "hints"; write {"hints": []} for none. If that was its answer to "update", which takes none: %s`, line, answerOnce)
	}
	hints := make([]predictor.Hint, len(reply.Hints))
	for i, h := range reply.Hints {
		if h.URL == nil {
			return nil, fmt.Errorf(`a hint in %.100q has no "url"; write %s`, line, hintsShape)
		}
		if hints[i].URL = *h.URL; h.Probability != nil {
			hints[i].Probability = *h.Probability
		} else if key := strayKey(line, i); key != "" {
			return nil, fmt.Errorf(`the hint %.100q has %.40q but no "probability"; write %s`, *h.URL, key, hintsShape)
		}
	}
	return hints, nil
}

// strayKey names a key other than url of the nth hint in line, if it has one.
func strayKey(line []byte, nth int) string {
	var reply struct {
		Hints []map[string]json.RawMessage `json:"hints"`
	}
	_ = json.Unmarshal(line, &reply) // parseHints has read it
	for _, key := range slices.Sorted(maps.Keys(reply.Hints[nth])) {
		if key != "url" && key != "probability" {
			return key
		}
	}
	return ""
}
