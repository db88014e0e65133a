package logformat

import (
	"slices"
	"strings"
)

// A table with a row of column names: CSV, or the same with tabs, semicolons or bars.
func init() { registerHeading(csvHeading) }

// maxColumns bounds a heading.
const maxColumns = 1024

// table is what a heading says.
type table struct {
	separator byte
	names     []string
	columns   []*field
	dialect   *dialect
	needed    int // columns that every row must have
	remark    string
}

func csvHeading(line string, m *mapping) *format {
	if t := findTable(line, m); t != nil {
		return &format{t.cut}
	}
	return nil
}

// Separator gives what parts the cells of the table that line is the heading of, or 0 if it is none.
func (s Scanner) Separator(line string) byte {
	if line = trimSpace(line); line != "" && s.given == nil {
		if t := findTable(line, s.mapping); t != nil {
			return t.separator
		}
	}
	return 0
}

func findTable(line string, m *mapping) *table {
	for _, separator := range []byte("\t,;|") {
		if n := strings.Count(line, string(separator)); n > 0 && n < maxColumns && line[0] != '{' {
			if t := newTable(line, separator, m); t.lacks() == "" {
				return t
			}
		}
	}
	return nil
}

func newTable(heading string, separator byte, m *mapping) *table {
	t := &table{separator: separator}
	heading = strings.Clone(heading) // the table outlasts its line
	for more := true; more; {
		var name string
		name, heading, more, _ = cutCell(heading, separator)
		// A row of data is no heading, even if it is for the URL /time.
		if name != "" && (isDigit(name[0]) && strings.ContainsAny(name, ":.") || name[0] == '/') {
			return &table{}
		}
		t.names = append(t.names, name)
	}
	t.columns, t.dialect = columnsOf(t.names, m)
	if i := slices.Index(t.columns, someHost); i >= 0 && !t.has(clientSlot, forwardedSlot) {
		t.columns[i] = client // as the Common Log Format names it
	}
	var ignored []string
	for i, f := range t.columns {
		switch {
		case f == nil && t.names[i] != "":
			ignored = append(ignored, t.names[i])
		case f != nil && f.slot < typeSlot:
			t.needed = i + 1
		}
		if f == client && plainName(t.names[i]) == "host" {
			t.remark = "The column host is taken as the client, since no other names one. "
		}
	}
	if ignored != nil {
		t.remark += "Columns that are not used: " + strings.Join(ignored[:min(len(ignored), 20)], ", ") + "."
	}
	t.remark = trimSpace(t.remark)
	return t
}

func (t *table) has(wanted ...slot) bool {
	return slices.ContainsFunc(t.columns, func(f *field) bool { return f != nil && slices.Contains(wanted, f.slot) })
}

// lacks names a column without which the table is no log, or is empty.
func (t *table) lacks() string {
	switch {
	case !t.has(timeSlot, dateSlot) && !slices.Contains(t.columns, nginxElapsed):
		return "time"
	case !t.has(targetSlot, requestSlot):
		return "url"
	}
	return ""
}

func (t *table) cut(line string, e *Entry) Reason {
	if strings.IndexByte(line, t.separator) < 0 {
		return Unknown
	}
	n, more, filled := 0, true, false
	for ; more && n < len(t.columns); n++ {
		var cell string
		var closed bool
		if cell, line, more, closed = cutCell(line, t.separator); !closed {
			return badColumns
		}
		if filled = filled || cell != ""; cell != "" && cell[0] == '\'' && LooksLikeFormula(cell[1:]) {
			cell = cell[1:]
		}
		e.setNamed(t.names[n], t.columns[n], cell)
	}
	switch {
	case !filled:
		return Blank
	case n < t.needed:
		return badColumns
	}
	e.Kind.Remark, e.Kind.Extra = t.remark, more && strings.Trim(line, string(t.separator)) != ""
	why := e.finishNamed(t.dialect, "")
	if e.Kind.Format = "csv"; t.separator == '\t' {
		e.Kind.Format = "tsv"
	}
	return why
}

// cutCell cuts the first cell from a row. It is not closed if its quote never ends.
func cutCell(row string, separator byte) (cell, rest string, more, closed bool) {
	if row = strings.TrimLeft(row, " "); row != "" && row[0] == '"' {
		for i := 1; ; i++ {
			n := strings.IndexByte(row[i:], '"')
			if n < 0 {
				break
			}
			i += n
			if after := strings.TrimLeft(row[i+1:], " "); after == "" || after[0] == separator {
				return trimSpace(strings.ReplaceAll(row[1:i], `""`, `"`)), after[min(len(after), 1):], after != "", true
			} else if row[i+1] == '"' {
				i++
			}
		}
		if separator != '\t' { // between tabs, a quote is often just a character
			return row, "", false, false
		}
	}
	if i := strings.IndexByte(row, separator); i >= 0 {
		return trimSpace(row[:i]), row[i+1:], true, true
	}
	return trimSpace(row), "", false, true
}

// LooksLikeFormula reports whether a spreadsheet would run a cell.
func LooksLikeFormula(cell string) bool { return cell != "" && strings.IndexByte("=+-@", cell[0]) >= 0 }
