package trace

import (
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

const csvHeading = "start,elapsed_ms,client,method,host,path,status,body_bytes,content_type,referer,user_agent," +
	"last_modified,server_ms,cacheable,aborted,prefetch,result\n"

// NewCSVWriter writes CSV with a header row. It keeps all that replay uses.
func NewCSVWriter(w io.Writer) *Writer { return newWriter(w, csvHeading, appendCSV) }

func appendCSV(b []byte, r *Request) []byte {
	path, size, modified, result := r.Path, "", "", ""
	if r.Method == http.MethodConnect {
		path = tunnelTarget(r)
	}
	if !r.SizeLeft {
		size = strconv.FormatInt(int64(r.Size), 10)
	}
	if !r.LastModified.IsZero() {
		modified = r.LastModified.UTC().Format(time.RFC3339)
	}
	if r.Skip == string(logformat.Denied) {
		result = "DENIED"
	}
	b = append(r.Start.UTC().AppendFormat(b, time.RFC3339Nano), ',')
	b = appendDecimal(b, r.Elapsed, time.Millisecond, 0)
	b = appendCells(b, r.Client, r.Method, r.Host, path, strconv.Itoa(r.Status), size, r.ContentType, r.Referer, r.UserAgent, modified)
	b = appendDecimal(append(b, ','), r.ServerDelay, time.Millisecond, 0)
	b = appendCells(b, strconv.FormatBool(!r.Uncacheable), strconv.FormatBool(r.Aborted), strconv.FormatBool(r.Prefetch), result)
	return append(b, '\n')
}

// appendCells keeps text as text: a control character becomes a space, and what
// a spreadsheet would run as a formula gets a leading apostrophe.
func appendCells(b []byte, cells ...string) []byte {
	for _, cell := range cells {
		cell = strings.TrimSpace(strings.Map(func(c rune) rune {
			if c < ' ' || c >= 0x7f && c < 0xa0 {
				return ' '
			}
			return c
		}, cell))
		if logformat.LooksLikeFormula(cell) {
			cell = "'" + cell
		}
		if strings.ContainsAny(cell, `,;"`) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		b = append(append(b, ','), cell...)
	}
	return b
}
