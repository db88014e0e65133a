package trace

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// unnamedHost stands in where a format needs a host and the log named none.
const unnamedHost = "site.example"

// NewSquidWriter writes Squid's native format, in which the time is the end,
// to the millisecond, and the size counts headers. A request whose Logged is no
// more than its Size gets 250 bytes of them.
func NewSquidWriter(w io.Writer) *Writer { return newWriter(w, "", appendSquid) }

func appendSquid(b []byte, r *Request) []byte {
	elapsed := r.Elapsed.Truncate(time.Millisecond)
	end := time.Duration(r.Start.UnixMilli())*time.Millisecond + elapsed
	size := strconv.FormatInt(int64(r.Logged), 10)
	if r.SizeLeft && r.Status == http.StatusOK && r.Method == http.MethodGet { // a number would pass for an empty body
		size = "-"
	} else if r.Logged <= r.Size {
		size = strconv.FormatInt(int64(r.Size+usualHeaderBytes), 10)
	}
	result := "TCP_MISS"
	switch {
	case r.Skip == string(logformat.Denied):
		result = "TCP_DENIED"
	case r.Method == http.MethodConnect:
		result = "TCP_TUNNEL"
	case r.Aborted:
		result = "TCP_MISS_ABORTED"
	}
	url := "http://" + cmp.Or(r.Host, unnamedHost) + r.Path
	if r.Method == http.MethodConnect {
		url = tunnelTarget(r)
	} else if r.Path == "" {
		url = "error:invalid-request"
	}
	b = appendDecimal(b, end, time.Second, 3)
	return fmt.Appendf(b, " %6d %s %s/%03d %s %s %s - HIER_NONE/- %s\n",
		elapsed.Milliseconds(), squidWord(r.Client), result, r.Status, size, cmp.Or(r.Method, "NONE"), url, squidWord(r.ContentType))
}

func tunnelTarget(r *Request) string {
	if strings.LastIndexByte(r.Host, ':') > strings.LastIndexByte(r.Host, ']') {
		return r.Host
	}
	return cmp.Or(r.Host, unnamedHost) + ":443"
}

// squidWord escapes what would end a field.
func squidWord(s string) string {
	if !strings.ContainsFunc(s, func(c rune) bool { return c <= ' ' || c == 0x7f }) {
		return cmp.Or(s, "-")
	}
	var b []byte
	for _, c := range []byte(s) {
		if c <= ' ' || c == 0x7f {
			b = fmt.Appendf(b, "%%%02X", c)
		} else {
			b = append(b, c)
		}
	}
	return string(b)
}
