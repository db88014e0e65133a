package cache

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

// The first six are the examples of RFC 9110, 14.1.2, for a body of 10000 bytes.
func TestRFC9110Section14_1ByteRanges(t *testing.T) {
	const ignored, unsatisfiable = "200 []", "416 []"
	for asked, want := range map[string]string{
		"bytes=0-499":                     "206 [{0 500}]",
		"bytes=500-999":                   "206 [{500 1000}]",
		"bytes=-500":                      "206 [{9500 10000}]",
		"bytes=9500-":                     "206 [{9500 10000}]",
		"bytes=0-0,-1":                    "206 [{0 1} {9999 10000}]",
		"bytes= 0-999, 4500-5499, -1000":  "206 [{0 1000} {4500 5500} {9000 10000}]",
		"BYTES=0-20000":                   "206 [{0 10000}]",
		"bytes=-20000":                    "206 [{0 10000}]",
		"bytes=10000-,5-6":                "206 [{5 7}]",
		"bytes=5-99999999999999999999999": "206 [{5 10000}]",

		"bytes=10000-": unsatisfiable, "bytes=10000-10001": unsatisfiable, "bytes=-0": unsatisfiable,
		"bytes=": ignored, "bytes=5": ignored, "bytes=-": ignored, "bytes=6-5": ignored, "bytes=a-5": ignored, "bytes=0-a": ignored,
		"lines=0-5": ignored, "bytes=0-5 | Range: bytes=7-9": ignored, "bytes=0-,0-0": ignored,

		"bytes=" + strings.Repeat("0-0,", 32): "206 [" + strings.Repeat("{0 1} ", 31) + "{0 1}]",
		"bytes=" + strings.Repeat("0-0,", 33): ignored,
	} {
		if got := fmt.Sprint(Spans(fields("Range: "+asked), nil, 10000, noon)); got != want {
			t.Errorf("%s: got %s, want %s", asked, got, want)
		}
	}
	if status, _ := Spans(fields("Range: bytes=0-"), nil, 0, noon); status != 200 {
		t.Errorf("a range of an empty body gives %d", status)
	}
}

func TestRFC9110Section13_1_5IfRangeNeedsAStrongValidator(t *testing.T) {
	const dated = "Last-Modified: " + at11 + " | Date: " + at12
	checkPairs(t, func(request, stored http.Header) bool {
		request.Set("Range", "bytes=0-1")
		status, _ := Spans(request, stored, 10, noon)
		return status == 206
	}, map[[2]string]bool{
		{`If-Range: "1"`, `ETag: "1"`}: true, {`If-Range: "2"`, `ETag: "1"`}: false, {`If-Range: W/"1"`, `ETag: W/"1"`}: false,
		{"If-Range: " + at11, dated}: true, {"If-Range: Thu, 08 Aug 2030 11:30:00 GMT", dated}: false,
		{"If-Range: " + at11, "Last-Modified: " + at11}: false, {"If-Range: " + at11, "Last-Modified: " + at11 + " | Date: " + at11}: false,
		{"If-Range: soon", "Last-Modified: soon | Date: " + at12}: false,
	})
}

func TestRFC9110Section14_4ContentRange(t *testing.T) {
	const refused = "{0 0} 0 false"
	for field, want := range map[string]string{
		"bytes 42-1233/1234": "{42 1234} 1234 true", "bytes 7-7/9": "{7 8} 9 true",
		"bytes 42-1233/*": refused, "bytes */1234": refused, "bytes 42-1234/1234": refused, "bytes 8-7/9": refused,
		"bytes -7/9": refused, "bytes 0-/9": refused, "lines 1-2/9": refused, "bytes 1-2/9 | Content-Range: bytes 1-2/9": refused,
	} {
		if got := fmt.Sprint(ContentRange(fields("Content-Range: " + field))); got != want {
			t.Errorf("%s: got %s", field, got)
		}
	}
}

func TestRFC9111Section3_4CombiningParts(t *testing.T) {
	checkPairs(t, Combinable, map[[2]string]bool{
		{`ETag: "1"`, `ETag: "1"`}: true, {`ETag: "1"`, `ETag: "2"`}: false, {`ETag: W/"1"`, `ETag: W/"1"`}: false, {"", ""}: false,
		{`ETag: "1" | Content-Encoding: gzip`, `ETag: "1"`}: false,
	})
}
