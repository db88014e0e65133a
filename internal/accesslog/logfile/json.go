package logfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
)

// JSON does not always come one request to a line. It may be an array, be
// indented, be batches such as {"records":[...]}, or be objects run together. A
// splitter rewrites all of these as JSON Lines while they are read. It only
// follows strings and brackets, and leaves the rest to the reader of lines:
// some platforms write JSON that a strict parser refuses.

// maxBatchDepth is how many brackets may enclose a batch's records: Elasticsearch has {"hits":{"hits":[.
const maxBatchDepth = 3

// batchKeys name an array of records.
const batchKeys = `(?i:records|logEvents|events|entries|logs|hits|value|data|items|results?)`

var (
	notJSONLines = regexp.MustCompile(`^\s*(\[\s*(\{|\]\s*(\[|$))|\{\s*("[^"\n]*"\s*:[^\n}]*)?\n|\{[^\n]*("` + batchKeys + `"\s*:\s*\[\s*[{\]]|\}\s*\{"))`)
	endsInBatch  = regexp.MustCompile(`"` + batchKeys + `":\[$`)
	hasURLKey    = regexp.MustCompile(`(?i)"[\w.-]*(url|uri|path|method)":`)
)

// SplitJSON puts each record on a line of its own, if head is from JSON that does
// not have them so. It reports whether it is. Lines then count records, and not the file's own lines.
func (t *Text) SplitJSON(head []byte) bool {
	if !notJSONLines.Match(head) {
		return false
	}
	t.Reader = bufio.NewReaderSize(&splitter{in: t.Reader}, peekBytes)
	return true
}

var errLongRecord = fmt.Errorf("the JSON record is longer than the limit of %d MiB", MaxLine>>20)

type splitter struct {
	in    *bufio.Reader
	ready bytes.Buffer
	err   error

	record            []byte // so far, without white space outside strings
	depth             int    // of brackets within the record
	inString, escaped bool

	// around is how many brackets of a batch's object enclose the array whose records are being read.
	around int
	// closing says that record is only the rest of a batch's object, after its array.
	closing bool
}

func (s *splitter) Read(p []byte) (int, error) {
	for s.ready.Len() == 0 && s.err == nil {
		var chunk []byte
		chunk, s.err = s.in.Peek(peekBytes)
		for _, c := range chunk {
			s.take(c)
		}
		_, _ = s.in.Discard(len(chunk)) // they are in the buffer
		if len(s.record) > MaxLine {
			s.err = errLongRecord
		} else if errors.Is(s.err, io.EOF) { // what is left has no line break, and so is known to be cut short
			s.ready.Write(s.record)
		}
	}
	if s.ready.Len() > 0 {
		return s.ready.Read(p)
	}
	return 0, s.err
}

func (s *splitter) take(c byte) {
	isText := s.depth == 0 && len(s.record) > 0 // a line that is not JSON
	switch {
	case c == '\n' && (s.inString || isText): // a string cannot span lines, so its line was cut short
		s.inString, s.escaped, s.closing, s.around = false, false, false, 0
		s.endRecord()
	case s.inString:
		s.record = append(s.record, c)
		s.inString, s.escaped = s.escaped || c != '"', !s.escaped && c == '\\'
	case isText:
		s.record = append(s.record, c)
	case c == ' ' || c == '\t' || c == '\r' || c == '\n':
	case s.depth > 0 || c == '{':
		s.takeInRecord(c)
	case c == ']' && s.around > 0:
		s.depth, s.around, s.closing = s.around, 0, true
	case c != '[' && c != ']' && c != ',':
		s.record = append(s.record, c)
	}
}

func (s *splitter) takeInRecord(c byte) {
	if (c == '{' || c == ']') && s.opensBatch() { // what came before the array is not a record
		s.record, s.around, s.depth, s.closing = s.record[:0], s.depth-1, 0, false
		s.take(c)
		return
	}
	s.record = append(s.record, c)
	switch c {
	case '"':
		s.inString = true
	case '{', '[':
		s.depth++
	case '}', ']':
		if s.depth--; s.depth == 0 {
			s.endRecord()
		}
	}
}

// opensBatch reports whether the record so far ends with the key and bracket of a
// batch's array. A request may have a list of that name, which its URL then comes before.
func (s *splitter) opensBatch() bool {
	const longestKey, longestHead = 16, 4 << 10
	return s.around == 0 && s.depth <= maxBatchDepth && len(s.record) <= longestHead && bytes.HasSuffix(s.record, []byte(":[")) &&
		endsInBatch.Match(s.record[max(len(s.record)-longestKey, 0):]) && !hasURLKey.Match(s.record)
}

func (s *splitter) endRecord() {
	if !s.closing {
		s.ready.Write(s.record)
		s.ready.WriteByte('\n')
	}
	s.record, s.depth, s.closing = s.record[:0], 0, false
}
