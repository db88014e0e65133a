package logformat

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"
)

// example is some lines, and what the last comes to in the words of describe.
type example struct{ lines, want string }

// describe gives format, start, time taken, client, method, URL, status and size, and then what else is set.
func describe(e *Entry) string {
	text := fmt.Sprintf("%s %s %v %s %s %s%s %d %d", e.Kind.Format, time.Unix(0, e.Start).UTC().Format("15:04:05.999999"),
		e.Elapsed, e.Client, e.Method, e.Host, e.Path, e.Status, int64(e.Logged))
	for _, more := range []struct {
		is   bool
		text string
	}{
		{e.Kind.Sizing == WithHeaders, "+headers"}, {e.HasBody, fmt.Sprint("body=", int64(e.Body))}, {e.SizeLeft, "unsized"},
		{e.Forwarded != "", "for=" + e.Forwarded}, {e.ContentType != "", "type=" + e.ContentType},
		{e.Referer != "", "from=" + e.Referer}, {e.UserAgent != "", "agent=" + e.UserAgent},
		{e.LastModified != 0, fmt.Sprint("modified=", e.LastModified/1e9)}, {e.ServerDelay != 0, "delay=" + e.ServerDelay.String()},
		{e.Uncacheable, "uncacheable"}, {e.Aborted, "aborted"}, {e.Prefetch, "prefetch"}, {e.Kind.Extra, "extra"},
		{e.Cache == CacheHit, "hit"}, {e.Cache == CacheMiss, "miss"},
		{e.Skip != "", "skip: " + string(e.Skip)},
	} {
		if more.is {
			text += " " + more.text
		}
	}
	return text
}

func scanLast(s Scanner, lines string) (e Entry, why Reason) {
	for line := range strings.SplitSeq(lines, "\n") {
		why = s.Scan(line, &e)
	}
	return e, why
}

func check(t *testing.T, layout string, examples ...example) {
	t.Helper()
	s, err := NewScanner(layout)
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range examples {
		e, why := scanLast(s, x.lines)
		got := string(why)
		if why == "" {
			got = describe(&e)
		}
		if got != x.want {
			t.Errorf("%s\n got: %s\nwant: %s", x.lines, got, x.want)
		}
	}
}

// fuzzLines starts from examples, and checks what the rest of the program relies on.
func fuzzLines(f *testing.F, examples []example) {
	for _, x := range examples {
		f.Add(x.lines)
	}
	f.Fuzz(func(t *testing.T, lines string) { checkSound(t, Scanner{}, lines) })
}

func checkSound(t *testing.T, s Scanner, lines string) {
	e, why := scanLast(s, lines)
	if why != "" {
		if !why.Harmless() && s.Advise(lines, why) == "" {
			t.Error("no advice")
		}
		return
	}
	checkEntry(t, &e)
	if !strings.Contains(lines, "\n") && len(s.Explain(lines)) == 0 {
		t.Error("no explanation")
	}
}

func checkEntry(t *testing.T, e *Entry) {
	if e.Kind.Format == "" || e.Elapsed < 0 || e.ServerDelay < 0 || e.Logged < 0 || e.Body < 0 || e.Status < 0 || e.Status > 999 || e.Start > e.Written {
		t.Errorf("unsound: %s", describe(e))
	}
	if e.Skip != "" {
		return
	}
	if _, err := url.ParseRequestURI(e.Path); err != nil || strings.ContainsFunc(e.Host+e.Path, func(c rune) bool { return c <= ' ' || c > '~' }) {
		t.Errorf("cannot be sent: %q %q (%v)", e.Host, e.Path, err)
	}
}

func allExamples() (all []example) {
	for _, list := range [][]example{squidExamples, commonExamples, numericExamples, w3cExamples, balancerExamples, jsonExamples, caddyExamples, traefikExamples, csvExamples,
		dialectExamples, pairsExamples} {
		all = append(all, list...)
	}
	return all
}

func TestFormatMayChangeFromAnyToAny(t *testing.T) {
	for _, first := range allExamples() {
		if _, why := scanLast(Scanner{}, first.lines); why != "" || strings.Contains(first.lines, "/2025") && strings.Contains(first.lines, "\n") {
			continue // a table with such dates rightly fixes their order for the file
		}
		for _, second := range allExamples() {
			if _, why := scanLast(Scanner{}, second.lines); why == "" {
				check(t, "", example{first.lines + "\n" + second.lines, second.want})
			}
		}
	}
}

func TestLinesThatAreNotRequests(t *testing.T) {
	check(t, "",
		example{" \t\r", string(Blank)},
		example{"  # rotated", string(Comment)},
		example{"hello, world", string(Unknown)},
		example{`2025/07/01 12:00:00 [error] 7#7: *1 open() "/x" failed, client: 192.0.2.1, request: "GET /x HTTP/1.1"`, string(OtherMessage)},
		example{`[Tue Jul 01 12:00:00.123456 2025] [core:error] [pid 7] AH00126: Invalid URI`, string(OtherMessage)},
		example{`2025/07/01 12:00:00 kid1| Starting Squid Cache`, string(OtherMessage)},
		example{`web-1  | /docker-entrypoint.sh: Configuration complete`, string(OtherMessage)},
		example{`-- Boot 0123 --`, string(OtherMessage)},
		example{`{"level":"info","ts":1751371200.5,"logger":"tls","msg":"cleaning storage"}`, string(OtherMessage)},
	)
}

func TestCommonLinesCostNoAllocation(t *testing.T) {
	var s Scanner
	var e Entry
	for _, x := range []example{squidExamples[0], commonExamples[0], commonExamples[1], jsonExamples[0], caddyExamples[0]} {
		if n := testing.AllocsPerRun(10, func() { s.Scan(x.lines, &e) }); n > 0 {
			t.Errorf("%v allocations for %s", n, x.lines)
		}
	}
}

func BenchmarkScan(b *testing.B) {
	for _, x := range []example{squidExamples[0], commonExamples[0], commonExamples[1], jsonExamples[0], caddyExamples[0], balancerExamples[0]} {
		b.Run(strings.Fields(x.want)[0], func(b *testing.B) {
			var s Scanner
			var e Entry
			for b.Loop() {
				s.Scan(x.lines, &e)
			}
		})
	}
}
