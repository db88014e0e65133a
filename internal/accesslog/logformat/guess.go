package logformat

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
)

// When no format fits a log, its layout is worked out from the values of a few
// lines. Each line is cut into columns, and a column is taken for the field that
// nearly all its values look like. The result is only shown to the user, with
// what was in doubt: a log is never read by a guess.

// guess is a layout for the user to confirm.
type guess struct {
	layout string
	doubts []string // whole sentences
}

// cell is a value with what stands around it: a key, quotes or brackets.
type cell struct{ before, value, after string }

// column is the cells at one place of several lines.
type column struct {
	cell   // of the first line
	values []string
	name   string // its field's, or empty
}

// guessLayout gives nil unless its layout reads most of the lines.
func guessLayout(lines []string) *guess {
	for _, separator := range []string{"\t", "|", " ", ",", ";"} {
		columns := cutColumns(lines, separator)
		if len(columns) < 2 {
			continue
		}
		g := &guess{}
		g.nameColumns(columns)
		codes := make([]string, len(columns))
		for i, c := range columns {
			codes[i] = c.before + "<" + cmp.Or(c.name, "_") + ">" + c.after
		}
		g.layout = strings.Join(codes, strings.ReplaceAll(separator, "\t", `\t`))
		if g.reads(lines) {
			return g
		}
	}
	return nil
}

func (g *guess) reads(lines []string) bool {
	s, err := NewScanner(g.layout)
	read := 0
	for _, line := range lines {
		var e Entry
		if why := s.Scan(line, &e); why == "" && e.Skip != Malformed || why == AmbiguousDate {
			read++
		}
	}
	return err == nil && 4*read >= 3*len(lines)
}

// cutColumns keeps the lines of the commonest shape.
func cutColumns(lines []string, separator string) []column {
	byShape := map[string][][]cell{}
	var rows [][]cell
	for _, line := range lines {
		row := cutCells(line, separator)
		var shape strings.Builder
		for _, c := range row {
			shape.WriteString(c.before + " ")
		}
		like := append(byShape[shape.String()], row)
		if byShape[shape.String()] = like; len(like) > len(rows) {
			rows = like
		}
	}
	var columns []column
	for _, row := range rows {
		for i, c := range row {
			if i == len(columns) {
				columns = append(columns, column{cell: c})
			}
			if c.value != "" && c.value != "-" {
				columns[i].values = append(columns[i].values, c.value)
			}
		}
	}
	return columns
}

// maxGuessedColumns bounds the work on a line, and the layout that is printed.
const maxGuessedColumns = 100

func cutCells(line, separator string) (row []cell) {
	for line = strings.Trim(line, " \r"); line != "" && len(row) < maxGuessedColumns; {
		var c cell
		if n := keyLength(line); n < 32 && beginsWithKey(line, '=') {
			c.before, line = line[:n+1], line[n+1:]
		}
		end := -1
		for _, marks := range []string{`""`, "[]"} {
			if strings.HasPrefix(line, marks[:1]) {
				if end = strings.Index(line[1:]+separator, marks[1:]+separator); end >= 0 {
					c.before, c.value, c.after, line = c.before+marks[:1], line[1:1+end], marks[1:], line[2+end:]
					break
				}
			}
		}
		if end < 0 {
			end = bareLength(line, separator)
			c.value, line = trimSpace(line[:end]), line[end:]
		}
		row, line = append(row, c), strings.TrimLeft(strings.TrimPrefix(line, separator), " ")
	}
	return row
}

// bareLength is that of the first value, if nothing encloses it. Between spaces,
// a time or a list of addresses can be several words, and a User-Agent is taken to end the line.
func bareLength(line, separator string) int {
	if separator != " " {
		return strings.Index(line+separator, separator)
	}
	list, _ := cutList(line)
	if strings.HasPrefix(line, "Mozilla/") && strings.HasPrefix(line[len(list):], " (") {
		return len(line)
	}
	const mostWords = 6
	length, rest := len(list), line
	for range mostWords {
		_, rest = word(rest)
		if stamp := trimSpace(line[:len(line)-len(rest)]); isTime(stamp) && !strings.Contains(stamp, "  ") && !goesOnAfterZone(stamp) {
			length = len(stamp)
		}
	}
	return length
}

// goesOnAfterZone reports whether a time has words after its offset, which readTime would take for the zone's name.
func goesOnAfterZone(stamp string) bool {
	words := strings.Fields(stamp)
	return slices.ContainsFunc(words[:len(words)-1], func(w string) bool {
		return strings.Contains(w, "+") || w[0] == '-' || strings.Contains(w, ":") && strings.LastIndexByte(w, '-') > strings.IndexByte(w, ':')
	})
}

// isTime takes only the years 1990 to 2039, so that few other numbers pass for a Unix time.
func isTime(text string) bool {
	const earliest, latest = 631152000e9, 2208988800e9
	t, ok := readTimeInAnyOrder(text, someTime)
	return ok && t.unixNano >= earliest && t.unixNano <= latest
}

// mostly reports whether a column has values, and nine in ten of them pass.
func (c *column) mostly(is func(value string) bool) bool {
	n := 0
	for _, value := range c.values {
		if is(value) {
			n++
		}
	}
	return n > 0 && 10*n >= 9*len(c.values)
}

func isStatus(value string) bool {
	n, _ := whole(value)
	return len(value) == 3 && (http.StatusText(int(n)) != "" || n == 499)
}

func (g *guess) nameColumns(columns []column) {
	// pick names the first free column that fits, and gives the numbers of all that do, from 1.
	pick := func(name string, fits func(value string) bool) (found []int) {
		for i := range columns {
			if columns[i].name == "" && columns[i].mostly(fits) {
				found = append(found, i+1)
			}
		}
		if found != nil {
			columns[found[0]-1].name = name
		}
		return found
	}
	like := func(f *field) func(string) bool { return func(value string) bool { return fieldByValue(value) == f } }
	g.doubt("time", pick("time", isTime))
	g.doubt("client", pick("client", like(client)))
	methods := pick("method", like(method))
	if found := pick("request", like(requestLine)); found == nil {
		if found = pick("url", like(pathOnly)); found == nil {
			found = pick("url", like(target))
		}
		g.doubt("URL", found)
		if found == nil && methods != nil && methods[0] < len(columns) && columns[methods[0]].name == "" { // as Akamai writes it
			columns[methods[0]].name = "req_path"
		}
	}
	pick("referer", like(target))
	pick("user_agent", like(userAgent))
	pick("content_type", like(contentType))
	pick("cache_status", like(cacheStatus))
	g.doubt("host", pick("host", like(host)))
	g.doubt("status", pick("status", isStatus))
	g.pickSize(columns)
}

// pickSize takes the column of whole numbers that varies most.
func (g *guess) pickSize(columns []column) {
	var found []int
	widest := int64(-1)
	for i := range columns {
		c := &columns[i]
		if c.name != "" || !c.mostly(isWhole) {
			continue
		}
		least, most := int64(math.MaxInt64), int64(0)
		for _, value := range c.values {
			n, _ := whole(value)
			least, most = min(least, n), max(most, n)
		}
		if found = append(found, i+1); most-least > widest {
			widest = most - least
			found[0], found[len(found)-1] = found[len(found)-1], found[0]
		}
	}
	if found != nil {
		columns[found[0]-1].name = "bytes"
		slices.Sort(found[1:])
	}
	g.doubt("size", found)
}

// doubt tells of the other columns that could be a field. The first of found was taken.
func (g *guess) doubt(meaning string, found []int) {
	if len(found) > 1 {
		others := strings.ReplaceAll(strings.Trim(fmt.Sprint(found[1:]), "[]"), " ", " or ")
		g.doubts = append(g.doubts, fmt.Sprintf("It takes field %d for the %s, which could also be field %s.", found[0], meaning, others))
	}
}
