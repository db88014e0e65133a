package report

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/unit"
)

const markup = "<script>alert(1)</script>\"'&\x1b[2J\x00\u202e"

// run has 20 clients that each ask for one object, which takes so long and
// costs so many bytes, and then hit a prefetch unless it is the baseline.
func run(name string, order int, took time.Duration, bytes unit.Bytes) *analyze.Collector {
	c := analyze.NewCollector(event.Header{Run: name, Order: order, Clock: "virtual", Requests: 40, Title: markup, Notes: []string{markup}, Scenario: markup})
	for i := range 20 {
		e := event.Event{
			Kind: event.Request, Outcome: event.Fetched, Seq: 2 * i, Start: time.Duration(i) * time.Minute,
			Client: fmt.Sprint(i, markup), Class: markup, URL: "/" + markup, ContentType: markup, Size: 400, Bytes: bytes,
		}
		e.End = e.Start + took
		c.Record(&e)
		e.Seq, e.Start, e.HintedBy = e.Seq+1, e.Start+5*time.Second, markup
		if e.End = e.Start + took; order > 0 {
			e.Kind = event.Prefetch
			c.Record(&e)
			e.Kind, e.Outcome, e.Bytes, e.Start = event.Request, event.PrefetchHit, 0, e.End
		}
		c.Record(&e)
	}
	return c
}

func baseline() *analyze.Collector { return run("baseline", 0, 100*time.Millisecond, 1000) }

// rendered is the terminal's text on one line, and the page.
func rendered(t *testing.T, r *analyze.Result) (console, html, dir string) {
	t.Helper()
	var out strings.Builder
	dir = t.TempDir()
	if err := errors.Join(Table(&out, r), Write(dir, r)); err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join(dir, HTMLFile))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(strings.Fields(out.String()), " "), string(page), dir
}

func TestTheAnswer(t *testing.T) {
	const ms = time.Millisecond
	bounded := analyze.Summarize(baseline(), run("prefetch", 1, 150*ms, 1100))
	bounded.Bound = analyze.NewBound(baseline(), run("oracle", 1, 80*ms, 1000))
	faulty := run("prefetch", 1, 150*ms, 1100)
	faulty.Record(&event.Event{Kind: event.Fault, Error: markup})
	many := []*analyze.Collector{baseline()}
	for i := range 10 {
		many = append(many, run(fmt.Sprint("r", i), i+1, time.Duration(190-10*i)*ms, unit.Bytes(1000+40*i)))
	}
	for want, r := range map[string]*analyze.Result{
		"Prefetching cut mean response time by 25.0% for 10.0% more traffic, where an oracle could save 60.0%.": bounded,
		"“slow” raised mean response time by 50.0% with 10.0% less traffic.":                                    analyze.Summarize(baseline(), run("slow", 1, 300*ms, 900)),
		"“same” left mean response time unchanged with no change in traffic.":                                   analyze.Summarize(baseline(), run("same", 1, 200*ms, 1000)),
		"The fastest of 10 runs, “r9”, cut mean response time by 50.0% for 36.0% more traffic.":                 analyze.Summarize(many...),
		"With no prefetching, mean response time was 100 ms, for 40.0 kB of traffic.":                           analyze.Summarize(baseline()),
		"These results are not to be trusted.":                                                                  analyze.Summarize(baseline(), faulty),
		"This experiment is partial, so it gives no answer.":                                                    analyze.Summarize(baseline(), analyze.NewCollector(event.Header{Run: "cut", Order: 1, Requests: 40})),
	} {
		console, html, _ := rendered(t, r)
		if !strings.Contains(console, want) || !strings.Contains(html, "<h1>"+want+"</h1>") {
			t.Errorf("want %q, got\n%s", want, console)
		}
		if clean := !strings.Contains(html, `role="alert"`) && !strings.Contains(console, "PROBLEM"); clean != r.Trusted {
			t.Errorf("%q: looks clean is %v", want, clean)
		}
		if !r.Trusted && strings.Contains(html, `class="tiles"`) {
			t.Errorf("%q has headline figures", want)
		}
		if strings.Contains(html, "NaN") || strings.Contains(html, "Inf") || strings.Contains(console, "NaN") {
			t.Errorf("%q shows what is not a number", want)
		}
		if len(r.Runs) > 2 && !strings.Contains(console, "the best is “r2”, which cut mean response time by 15.0% for 8.0% more traffic") {
			t.Errorf("no best under the budget in\n%s", console)
		}
	}
}

func TestARunThatPrefetchedNothingDoesNotCreditPrefetching(t *testing.T) {
	idle := analyze.NewCollector(event.Header{Run: "prefetch", Order: 1, Scenario: "surrogate: {predictor: dg}"})
	idle.Record(&event.Event{Kind: event.Request, End: time.Millisecond})
	if console, _, _ := rendered(t, analyze.Summarize(baseline(), idle)); !strings.Contains(console, "Nothing was prefetched") {
		t.Error(console)
	}
}

func TestWhatAProxyCostsTheServerIsInTheAnswer(t *testing.T) {
	runs := []*analyze.Collector{baseline(), run("prefetch", 1, 150*time.Millisecond, 1000)}
	for i, c := range runs {
		c.Record(&event.Event{Kind: event.Proxy})
		for range 2 + i {
			c.Record(&event.Event{Kind: event.Server, Bytes: 1000})
		}
	}
	console, _, _ := rendered(t, analyze.Summarize(runs...))
	for _, want := range []string{"Server traffic added - 50.0%", "no change in traffic to clients and 50.0% more from the server. The server had 50.0% more requests"} {
		if !strings.Contains(console, want) {
			t.Errorf("no %q in\n%s", want, console)
		}
	}
}

func TestForeignTextStaysTextInThePageThePlotsAndTheTerminal(t *testing.T) {
	console, html, dir := rendered(t, analyze.Summarize(baseline(), run(markup, 1, time.Second, 1100)))
	if strings.Contains(html, "<script") || strings.ContainsAny(html+console, "\x1b\x00\u202e") || !strings.Contains(html, "&lt;script&gt;") {
		t.Error("markup or a control character got through")
	}
	plots, _ := filepath.Glob(filepath.Join(dir, plotsDir, "*.svg"))
	if len(plots) != strings.Count(html, "<figure") || len(plots) < 6 {
		t.Errorf("the plots are %q", plots)
	}
	for _, path := range plots {
		svg, err := os.ReadFile(path)
		for d := xml.NewDecoder(strings.NewReader(string(svg))); err == nil; {
			_, err = d.Token()
		}
		if !errors.Is(err, io.EOF) || strings.Contains(string(svg), "<script") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestTimelineShowsEachViewAndTheHints(t *testing.T) {
	var out strings.Builder
	err := Timeline(&out, &analyze.Timeline{Run: "prefetch", Client: "ann", Events: []event.Event{
		{Kind: event.Request, Outcome: event.Fetched, End: 250 * time.Millisecond, URL: "/", Status: 200, Bytes: 5230, Hints: []string{"/a\x1b"}},
		{Kind: event.Page},
		{Kind: event.Server, Outcome: event.Fetched, Start: time.Second, End: time.Second, URL: "/a", Status: 200, Bytes: 90, Speculative: true},
	}})
	want := `URL 0.000 250.0 client U fetched 200 5,230 / hints: /a\x1b 1.000 0.0 surrogate P fetched 200 90 /a`
	if got := strings.Join(strings.Fields(out.String()), " "); err != nil || !strings.HasSuffix(got, want) {
		t.Errorf("got %v\n%s", err, out.String())
	}
}

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{count(-123456), "-123,456"}, {count(1000), "1,000"}, {millis(0.0), "0 ms"}, {millis(9.996), "10.0 ms"}, {millis(1234.4), "1,234 ms"},
		{millis(12345.0), "12.3 s"}, {millis(math.NaN()), none}, {size(999), "999 B"}, {size(999_600), "1.00 MB"},
		{percent(-0.0001), "0.0%"}, {percentTick(0.1 + 0.2), "30%"}, {withMargin(analyze.Change{Value: 0.25, High: 0.27}), "25.0% ±2.0"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestAFolderThatCannotBeWrittenIsAnError(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o644); err != nil {
		t.Fatal(err)
	}
	if Write(file, analyze.Summarize(baseline())) == nil {
		t.Error("no error")
	}
}

func TestTheAudiencesTextStaysText(t *testing.T) {
	r := analyze.Summarize(baseline(), run("prefetch", 1, 150*time.Millisecond, 1100))
	pages := []event.PageCount{{From: markup, URL: markup, Views: 1}}
	r.Audience = &event.Audience{Logs: []string{markup}, Kinds: []event.VisitorKind{{Kind: markup, Requests: 1}}, TopPages: pages, NextSteps: pages}
	console, html, _ := rendered(t, r)
	if !strings.Contains(html, "People and pages") || strings.Contains(html, "<script>") || strings.ContainsAny(html+console, "\x1b\u202e") {
		t.Error(console, html)
	}
}
