package logformat

import (
	"strconv"
	"strings"
	"time"
)

// The numeric trace of Davison's network and cache simulator. Its time is the
// start and its size the body's. An unknown value is -1.
//
//	client time object status size cacheable [server [elapsed-ms last-modified server-ms]]
func init() { register(cutNumeric) }

var (
	numericTime     = &field{slot: timeSlot, stamp: AtStart, unit: time.Second}
	numericModified = &field{slot: modifiedSlot, unit: time.Second}
	numericBytes    = func() *byteSet {
		var set byteSet
		for _, c := range "0123456789.-+eE \t" {
			set[c] = true
		}
		return &set
	}()
)

func cutNumeric(line string, e *Entry) Reason {
	line, _, _ = strings.Cut(line, "#")
	if !numericBytes.spans(line) {
		return Unknown
	}
	var columns [10]string
	n := 0
	for line = skipSpace(line); line != "" && n < len(columns); n++ {
		columns[n], line = word(line)
	}
	switch {
	case n < 6 || !isWhole(columns[0]) || !isWhole(columns[2]) || columns[5] != "0" && columns[5] != "1":
		return Unknown
	case n == 8 || n == 9:
		return badColumns
	}
	e.Kind.Format, e.Kind.Extra = "numeric", line != ""
	e.set(client, columns[0])
	e.set(numericTime, columns[1])
	e.set(target, "/"+columns[2])
	e.set(status, columns[3])
	e.set(bodySize, columns[4])
	e.set(cacheable, columns[5])
	if server, ok := whole(columns[6]); ok {
		e.set(host, "server"+strconv.FormatInt(server, 10)+".example")
	}
	if n == 10 {
		e.set(milliseconds, columns[7])
		e.set(numericModified, columns[8])
		e.set(delayMillis, columns[9])
	}
	return ""
}
