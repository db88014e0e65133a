package logformat

import (
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/har"
)

func harWith(more, response string) string {
	return `{"log": {"version": "1.2", "pages": [{"id": "p"}], "entries": [{"startedDateTime": "2025-07-01T14:00:00.250+02:00", "time": 12.5, ` + more +
		`"request": {"method": "GET", "url": "https://a.example/a#top", "headers": [{"name": "referer", "value": "/p"}]}, "response": {` + response + `}}]}}`
}

var harExamples = []example{
	{harWith("", `"status": 200, "bodySize": 300, "content": {"size": 900, "mimeType": "text/css"}`), "200 300 type=text/css from=/p"},
	{harWith("", `"status": 200, "bodySize": -1, "_transferSize": 1000, "content": {"size": 900}`), "200 900 from=/p"},
	{harWith("", `"status": 200, "bodySize": -1, "headersSize": -1, "_transferSize": 350, "headers": [{"name": "content-encoding", "value": "br"}], "content": {"size": 900}`), "200 350 from=/p"},
	{harWith(`"_fromCache": false, `, `"status": 304, "bodySize": 0, "content": {"size": 900}`), "304 0 from=/p"},
	{harWith(`"_fromCache": "disk", `, `"status": 200, "content": {"size": 900}`), "200 900 from=/p skip: served by the browser's cache"},
	{harWith(`"timings": {}, `, `"status": 200, "bodySize": 0, "content": {"size": 900}`), "200 900 from=/p skip: served by the browser's cache"},
	{harWith(`"_fetchType": "Memory Cache", `, `"status": 200, "content": {"size": 900}`), "200 900 from=/p skip: served by the browser's cache"},
	{harWith(`"timings": {"wait": 9}, `, `"status": 200, "bodySize": 0, "content": {"size": 900}`), "200 900 from=/p"},
	{harWith("", `"status": 0, "content": {"size": -1}`), "0 0 unsized from=/p skip: no reply"},
}

func TestHARSizesAreThoseSent(t *testing.T) {
	for _, x := range harExamples {
		var e Entry
		err := har.Read(strings.NewReader(x.lines), func(h *har.Entry) error {
			e.FromHAR(h, "tab")
			return nil
		})
		if got, want := describe(&e), "har 12:00:00.25 12.5ms tab GET a.example/a "+x.want; err != nil || got != want {
			t.Errorf("%s\n got: %s (%v)\nwant: %s", x.lines, got, err, want)
		}
	}
}

func FuzzHAR(f *testing.F) {
	for _, x := range harExamples {
		f.Add(x.lines)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_ = har.Read(strings.NewReader(text), func(h *har.Entry) error { // an error is a fair answer
			var e Entry
			if e.FromHAR(h, "tab") == "" {
				checkEntry(t, &e)
			}
			return nil
		})
	})
}
