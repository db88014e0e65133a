package logformat

import (
	"strings"
	"testing"
)

var guessExamples = []struct{ lines, layout, doubts string }{
	{`0.012 [01/Jul/2025:12:00:00 +0000] GET /a HTTP/1.1 200 5120 "a.example" "https://b.example/" "A/1 (B)" 192.0.2.1 HIT
0.340 [01/Jul/2025:12:00:01 +0000] POST /b HTTP/1.1 404 77 "a.example" "-" "curl/8.1" 2001:db8::1 -`,
		`<_> [<time>] <method> <url> <_> <status> <bytes> "<host>" "<referer>" "<user_agent>" <client> <cache_status>`, ""},
	{`2025-07-01 14:00:00 +0200 192.0.2.1 10.0.0.3 "GET /a HTTP/1.1" code=200 12 5120 Mozilla/5.0 (X11; Linux)
2025-07-01 14:00:01 +0200 192.0.2.2 10.0.0.3 "GET /b HTTP/1.1" code=304 7 0 Mozilla/5.0 (Windows NT 10.0; Win64)`,
		`<time> <client> <_> "<request>" code=<status> <_> <bytes> <user_agent>`,
		"It takes field 2 for the client, which could also be field 3. It takes field 7 for the size, which could also be field 6."},
	{"1751371200.250\t192.0.2.1\t200\t5120\thttps://a.example/a\ttext/html\n1751371201.500\t192.0.2.1\t200\t90\thttps://a.example/b\timage/png",
		`<time>\t<client>\t<status>\t<bytes>\t<url>\t<content_type>`, ""},
	{"1751371200.250 5120 192.0.2.1 200 GET list\n1751371200.500 90 192.0.2.1 200 GET -", `<time> <bytes> <client> <status> <method> <req_path>`, ""},
	{`"Jul 1, 2025 12:00 PM",192.0.2.1,/a,200,5120`, `"<time>",<client>,<url>,<status>,<bytes>`, ""},
}

func TestALayoutIsWorkedOutFromValuesAndNeverUsedUnasked(t *testing.T) {
	for _, x := range guessExamples {
		if _, why := scanLast(Scanner{}, x.lines); why != Unknown {
			t.Errorf("%s: got %q", x.lines, why)
		}
		g := guessLayout(strings.Split(x.lines, "\n"))
		if g == nil || g.layout != x.layout || strings.Join(g.doubts, " ") != x.doubts {
			t.Errorf("%s\n got: %+v\nwant: %s %s", x.lines, g, x.layout, x.doubts)
		}
	}
	check(t, guessExamples[1].layout, example{guessExamples[1].lines, "layout 12:00:01 0s 192.0.2.2 GET /b 304 0 agent=Mozilla/5.0 (Windows NT 10.0; Win64)"})
	if g := guessLayout([]string{"2025-07-01 12:00:00 started in 5 s"}); g != nil {
		t.Errorf("a line without a URL gives %+v", g)
	}
}

// The layout is printed between single quotes, for the user to paste into a shell.
func FuzzGuess(f *testing.F) {
	for _, x := range guessExamples {
		f.Add(x.lines)
	}
	f.Fuzz(func(t *testing.T, lines string) {
		if g := guessLayout(strings.Split(lines, "\n")); g != nil {
			if _, err := NewScanner(g.layout); err != nil || strings.ContainsFunc(g.layout, func(c rune) bool { return c == '\'' || c < ' ' || c > '~' }) {
				t.Errorf("%q: %v", g.layout, err)
			}
		}
	})
}
