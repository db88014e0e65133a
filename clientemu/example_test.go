package clientemu_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"

	"github.com/prefetchlab/prefetchlab/clientemu"
	"github.com/prefetchlab/prefetchlab/event"
)

// printer is an event.Sink that prints how each fetch ended.
type printer struct{}

func (printer) Record(e *event.Event) {
	if e.Kind == event.Request || e.Kind == event.Prefetch {
		fmt.Println(e.Kind, e.URL, e.Outcome)
	}
}

// A visitor reads two pages. The server hints the second, so the browser has it
// before the visitor asks.
func ExampleReplay() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "max-age=60")
		if r.URL.Path == "/first.html" {
			w.Header().Set("Link", "</second.html>; rel=prefetch")
		}
		fmt.Fprint(w, "hello")
	}))
	defer server.Close()

	dir, err := os.MkdirTemp("", "replay")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	accessLog := filepath.Join(dir, "access.log")
	err = os.WriteFile(accessLog, []byte(`192.0.2.1 - - [01/Jul/2025:12:00:00 +0000] "GET /first.html HTTP/1.1" 200 5
192.0.2.1 - - [01/Jul/2025:12:00:02 +0000] "GET /second.html HTTP/1.1" 200 5
`), 0o600)
	if err != nil {
		log.Fatal(err)
	}

	result, err := clientemu.Replay(context.Background(), clientemu.Options{
		Trace:    []string{accessLog},
		Upstream: server.URL,
		Set:      []string{"clients.link=cable"},
		Events:   printer{},
	})
	if err != nil {
		log.Fatal(err)
	}
	run := result.Runs[0]
	fmt.Println(run.Requests, "requests,", run.Errors, "errors")
	// Output:
	// request /first.html fetched
	// prefetch /second.html fetched
	// request /second.html prefetch_hit
	// 2 requests, 0 errors
}
