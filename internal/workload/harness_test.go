package workload

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

var noon = time.Date(2025, time.July, 1, 12, 0, 0, 0, time.UTC)

// parse reads lines of "SECONDS CLIENT URL STATUS SIZE", followed by any of
// ref=URL, type=TYPE, modified=SECONDS, head, aborted, uncacheable, headers,
// crawler, prefetch and skip.
func parse(log string) (requests []trace.Request) {
	at := func(s string) time.Time {
		seconds, _ := strconv.ParseFloat(s, 64)
		return noon.Add(time.Duration(seconds*1000) * time.Millisecond)
	}
	for line := range strings.Lines(strings.TrimSpace(log)) {
		f := strings.Fields(line)
		r := trace.Request{Start: at(f[0]), Client: f[1], Method: "GET", SizeLeft: f[4] == "-"}
		r.Host, r.Path = logformat.SplitURL(f[2])
		r.Status, _ = strconv.Atoi(f[3])
		size, _ := strconv.Atoi(f[4])
		r.Size, r.Logged = unit.Bytes(size), unit.Bytes(size)
		for _, option := range f[5:] {
			switch key, value, _ := strings.Cut(option, "="); key {
			case "ref":
				r.Referer = value
			case "type":
				r.ContentType = value
			case "modified":
				r.LastModified = at(value)
			case "head":
				r.Method = "HEAD"
			case "headers":
				r.Logged += 250
			case "skip":
				r.Skip = "a tunnel"
			default:
				*map[string]*bool{"aborted": &r.Aborted, "uncacheable": &r.Uncacheable, "crawler": &r.Crawler, "prefetch": &r.Prefetch}[key] = true
			}
		}
		requests = append(requests, r)
	}
	return requests
}

func tryBuild(spec scenario.Workload, requests []trace.Request) (*Workload, error) {
	b := NewBuilder(spec)
	for i := range requests {
		if !b.Add(&requests[i]) {
			break
		}
	}
	return b.Build()
}

func build(t *testing.T, spec scenario.Workload, log string) *Workload {
	t.Helper()
	w, err := tryBuild(spec, parse(log))
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// inOrder gives every request, by Seq.
func inOrder(w *Workload) []Request {
	all := make([]Request, w.Requests)
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			all[r.Seq] = r
		}
	}
	return all
}

// spell joins what word gives for each request.
func spell(requests []Request, word func(Request) string) string {
	words := make([]string, len(requests))
	for i, r := range requests {
		words[i] = word(r)
	}
	return strings.Join(words, " ")
}
