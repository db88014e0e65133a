package cache

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"
)

var noon = time.Date(2030, 8, 8, 12, 0, 0, 0, time.UTC)

// fields reads "Name: value | Name: value".
func fields(text string) http.Header {
	h := http.Header{}
	for line := range strings.SplitSeq(text, " | ") {
		if name, value, ok := strings.Cut(line, ": "); ok {
			h.Add(strings.Replace(name, "CC", "Cache-Control", 1), value)
		}
	}
	return h
}

const unstored = -1 << 40

// checkLeft checks for how many more seconds each response, received at noon, is fresh.
func checkLeft(t *testing.T, rules Rules, status int, want map[string]int64) {
	t.Helper()
	rules.Epoch = noon
	for response, seconds := range want {
		terms := rules.Judge(Exchange{Status: status, Response: fields(`ETag: "1" | ` + response)})
		left := int64((terms.Freshness.Lifetime - terms.Freshness.Age(0)) / time.Second)
		if !terms.Storable {
			left = unstored
		}
		if left != seconds {
			t.Errorf("%d %s: %d s left, want %d", status, response, left, seconds)
		}
	}
}

var shared = Rules{Shared: true}

func TestRFC9111Section3Storing(t *testing.T) {
	checkLeft(t, shared, 200, map[string]int64{
		"CC: max-age=9, No-Store": unstored, "CC: max-age=9, private": unstored, `CC: max-age=9, private=""`: unstored,
		"CC: max-age=9, no-store, must-understand": 9, "CC: max-age=9 | Vary: a | Vary: , *": unstored, "Set-Cookie: a": unstored,
	})
	checkLeft(t, Rules{}, 200, map[string]int64{"CC: max-age=9, private, s-maxage=99": 9})
	checkLeft(t, shared, 599, map[string]int64{"CC: max-age=9": 9, "CC: max-age=9, must-understand": unstored})
	for _, status := range []int{103, 206, 304, 412, 416, 429} {
		checkLeft(t, shared, status, map[string]int64{"CC: max-age=9": unstored})
	}
}

func TestRFC9111Section4_2_1Lifetime(t *testing.T) {
	const inAMinute = "Expires: Thu, 08 Aug 2030 12:01:00 GMT"
	checkLeft(t, shared, 200, map[string]int64{
		"CC: max-age=9 | CC: s-maxage=1": 1, "CC: max-age=0 | " + inAMinute: 0, "CC: MaX-aGe=009 | Expires: 0": 9, inAMinute: 60,
		inAMinute + " | Date: invalid": 60, inAMinute + " | Date: Thu, 08 Aug 2030 12:00:45 GMT": 15, inAMinute + " | " + inAMinute: 0,
		"CC: max-age=9, max-age=99": 9, `CC: max-age="9"`: 9, `CC: a="max-age=99, b", max-age=9`: 9, "CC: max-age=9, no-cache": 0,
		"CC: max-age=99999999999999999999999": 1 << 31, "CC: max-age=-9": 0, "CC: max-age='9'": 0, "CC: max-age=9.0": 0,
		"CC: max-age =9": 0, "CC: max-age= 9": 0, "CC: max-age=9a | " + inAMinute: 0,
	})
}

func TestRFC9111Section4_2_2Heuristics(t *testing.T) {
	const anHourAgo = "Last-Modified: Thu, 08 Aug 2030 11:00:00 GMT"
	for _, status := range []int{200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501} {
		checkLeft(t, shared, status, map[string]int64{anHourAgo: 360, anHourAgo + " | Expires: 0": 0, "Last-Modified: Sat, 01 Jan 2000 00:00:00 GMT": 86400})
	}
	for _, status := range []int{201, 202, 302, 403, 502, 599} {
		checkLeft(t, shared, status, map[string]int64{anHourAgo: unstored, anHourAgo + " | CC: public": 360})
	}
}

func TestRFC9111Section4_2_3And5_1Age(t *testing.T) {
	for age, want := range map[string]int64{
		"Age: 20": 20, "Age: 20, 0": 20, "Age: 0 | Age: 20": 0, "Age: -20": 0, "Age: 20.0": 0, "Age: abc": 0, "Age: 2147483649": 1 << 31,
		"Age: 20 | Date: Thu, 08 Aug 2030 11:59:30 GMT": 30, "Age: 20 | Date: Thu, 08 Aug 2030 12:30:00 GMT": 20,
	} {
		checkLeft(t, shared, 200, map[string]int64{"CC: max-age=60 | " + age: 60 - want})
	}
	slow := Rules{Epoch: noon}.Judge(Exchange{Status: 200, Response: fields("CC: max-age=60 | Age: 20"), Received: 5 * time.Second})
	if age := slow.Freshness.Age(7 * time.Second); age != 27*time.Second {
		t.Errorf("20 s old, 5 s on its way and 2 s stored: age %v", age)
	}
}

func TestRFC9213OnlyACDNObeysTheTargetedField(t *testing.T) {
	checkLeft(t, shared, 200, map[string]int64{"CDN-CC: max-age=99 | CC: max-age=9": 9})
	checkLeft(t, Rules{Shared: true, CDN: true}, 200, map[string]int64{
		"CDN-CC: max-age=99;a=b | CC: max-age=9": 99, "CDN-CC: private | CC: max-age=9": unstored, "CDN-CC: no-cache | CC: max-age=9": 0,
		"CDN-CC: max-age=99.5 | CC: max-age=9": 9, "CDN-CC: max-age=99999999999": 1 << 31, "CDN-CC:  | CC: max-age=9": 9,
	})
}

func TestRFC9111Section4_1Normalising(t *testing.T) {
	for _, c := range []struct {
		response, first, second string
		match                   bool
	}{
		{"Vary: a", "A: 1,2", "A: 1 | A: 2", true}, {"Vary: a", "A: 1,2", "A: 2,1", false}, {"Vary: a", "A: ", "", false},
		{"Vary: a", `A: "1, 2"`, `A: "1,2"`, false}, {"Vary: a, b", "A: 1 | B: 2", "A: 1 | B: 3", false},
		{"Vary: cookie", "Cookie: a=1,2", "Cookie: a=1, 2", false},
		{"Vary: accept-encoding", "Accept-Encoding: gzip, br", "Accept-Encoding: BR,gzip", true},
		{"Vary: accept-language", "Accept-Language: en, de", "Accept-Language: En,dE", true},
		{"Vary: accept-language", "Accept-Language: de, en", "Accept-Language: en, de", false},
		{"Vary: accept-language | Content-Language: de", "Accept-Language: en, de", "Accept-Language: fr;q=0.5, de", true},
		{"Vary: accept-language | Content-Language: de", "Accept-Language: de, en", "Accept-Language: en, de", false},
	} {
		if got := VariantOf(fields(c.first), fields(c.response)).Matches(fields(c.second)); got != c.match {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestRFC9110Section5_6_7Dates(t *testing.T) {
	for _, text := range []string{"Thu, 08 Aug 2030 12:00:00 GMT", "THU, 08 aUG 2030 12:00:00 gmT", "Thursday, 08-Aug-30 12:00:00 GMT", "Thu Aug  8 12:00:00 2030"} {
		if got, ok := parseDate(text, noon); !ok || !got.Equal(noon) {
			t.Errorf("%q: %v", text, got)
		}
	}
	for text, year := range map[string]int{"Monday, 08-Jan-80 12:00:00 GMT": 2080, "Monday, 08-Jan-81 12:00:00 GMT": 1981} {
		if got, _ := parseDate(text, noon); got.Year() != year {
			t.Errorf("%q: %v", text, got)
		}
	}
	for _, text := range []string{
		"", "0", "Thu, 08 Aug 2030 12:00:00 UTC", "Thu, 08 Aug 30 12:00:00 GMT", "Thu 08 Aug 2030 12:00:00 GMT", "Thu, 08  Aug 2030 2:00:00 GMT",
		"Thu, 08-Aug-2030 12:00:00 GMT", "Thu, 08 Aug 2030 12.00.00 GMT", "Thu, 32 Aug 2030 12:00:00 GMT", "Thu Aug 8 2:00:00.5 2030",
	} {
		if got, ok := parseDate(text, noon); ok {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}

func FuzzDate(f *testing.F) {
	const day, clock = `[a-z]{3}`, `\d\d:\d\d:\d\d`
	grammar := regexp.MustCompile(fmt.Sprintf(`(?i)^(%[1]s, \d\d %[1]s \d{4} %[2]s GMT|[a-z]+day, \d\d-%[1]s-\d\d %[2]s GMT|%[1]s %[1]s [ \d]\d %[2]s \d{4})$`, day, clock))
	for _, layout := range []string{http.TimeFormat, time.ANSIC, "Monday, 02-Jan-06 15:04:05 GMT"} {
		f.Add(noon.Format(layout))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, ok := parseDate(text, noon); ok && !grammar.MatchString(text) {
			t.Errorf("%q is no HTTP date", text)
		}
	})
}

func FuzzDirectives(f *testing.F) {
	f.Add(`max-age=5, private="a, b", x="\""`, "max-age=9;a, no-cache=(1)", "7, 1", "max-stale")
	f.Fuzz(func(t *testing.T, control, targeted, age, wish string) {
		h := http.Header{"Cache-Control": {control}, "Cdn-Cache-Control": {targeted}, "Age": {age}}
		terms := Rules{Epoch: noon, Shared: true, CDN: true}.Judge(Exchange{Status: 200, Response: h})
		if fresh := terms.Freshness; fresh.Lifetime < 0 || fresh.Lifetime > forever || fresh.Born > 0 || fresh.Born < -forever {
			t.Errorf("%+v", fresh)
		}
		if terms.Use(ReadWishes(http.Header{"Cache-Control": {wish, "no-cache"}}), 0) != Validate {
			t.Errorf("%q hides no-cache", wish)
		}
	})
}

func FuzzRanges(f *testing.F) {
	f.Add("bytes=0-1, -3, 7-", "bytes 4-9/10", uint16(10))
	f.Fuzz(func(t *testing.T, asked, sent string, size uint16) {
		status, spans := Spans(http.Header{"Range": {asked}}, nil, int64(size), noon)
		left := int64(size)
		for _, s := range spans {
			if left -= s.Len(); s.From < 0 || s.Len() <= 0 || s.To > int64(size) || left < 0 || status != http.StatusPartialContent {
				t.Errorf("%q of %d bytes: %d %v", asked, size, status, spans)
			}
		}
		if part, whole, ok := ContentRange(http.Header{"Content-Range": {sent}}); ok && (part.From < 0 || part.Len() <= 0 || part.To > whole) {
			t.Errorf("%q: %v of %d", sent, part, whole)
		}
	})
}

func FuzzVaryAndTags(f *testing.F) {
	f.Add("Accept-Language, a", `en;q=0.5, W/"1"`)
	f.Fuzz(func(t *testing.T, vary, value string) {
		request := http.Header{"Accept-Language": {value}, "A": {value}, "If-None-Match": {value}}
		response := http.Header{"Vary": {vary}, "Etag": {`"1"`}}
		if !VariantOf(request, response).Matches(request) {
			t.Error("a request does not match itself")
		}
		if NotModified(request, 200, response, noon) && !strings.Contains(value, `"1"`) && !strings.Contains(value, "*") {
			t.Errorf("%q matches another tag", value)
		}
	})
}
