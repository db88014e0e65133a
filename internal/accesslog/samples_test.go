// Each file in testdata holds the same six requests, as one program would log
// them. Its name, up to the first "_" or ".", is the format that it must be read as.
package accesslog_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/trace"
)

const (
	firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"
	safari  = "Mozilla/5.0 (iPhone) Version/17.5 Safari/604.1"
	home    = "https://shop.example/"
)

var noon = time.Date(2025, time.July, 1, 12, 0, 0, 0, time.UTC)

// logged are the six. Where a format counts headers, each reply has 310 bytes of
// them. Where it logs the end without the time taken, they take no time.
var logged = []trace.Request{
	{Start: noon, Elapsed: time.Second, Client: "203.0.113.7", UserAgent: firefox, Path: "/", Status: 200, Size: 6100},
	{Start: noon.Add(time.Second), Elapsed: 2 * time.Second, Client: "203.0.113.7", UserAgent: firefox, Path: "/main.css", Status: 200, Size: 1700, Referer: home},
	{Start: noon.Add(20 * time.Second), Elapsed: 3 * time.Second, Client: "203.0.113.7", UserAgent: firefox, Path: "/search?q=tea&page=2", Status: 200, Size: 8200, Referer: home},
	{Start: noon.Add(30 * time.Second), Elapsed: time.Second, Client: "2001:db8::5", UserAgent: safari, Path: "/", Status: 200, Size: 6100},
	{Start: noon.Add(31 * time.Second), Elapsed: time.Second, Client: "2001:db8::5", UserAgent: safari, Path: "/main.css", Status: 304, Referer: home},
	{Start: noon.Add(50 * time.Second), Elapsed: 2 * time.Second, Client: "2001:db8::5", UserAgent: safari, Path: "/old%20offer", Status: 404, Size: 530, Referer: home},
}

// replayed describes what a run would do with some requests.
func replayed(t *testing.T, requests []trace.Request) string {
	t.Helper()
	b := workload.NewBuilder(scenario.Workload{})
	for i := range requests {
		b.Add(&requests[i])
	}
	w, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	text := fmt.Sprintf("from %v, %d hosts, %d objects\n", w.Start, len(w.Hosts), len(w.Objects))
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			o := w.Objects[r.Object]
			text += fmt.Sprintln(c.Name, r.At, r.Mode, r.Embedded, o.Path, o.Status, o.ContentType, o.Versions, o.Uncacheable)
		}
	}
	return text
}

func read(t *testing.T, path string) (all []trace.Request, account *trace.Account) {
	t.Helper()
	account, err := trace.Read(t.Context(), []string{path}, trace.Options{}, func(r *trace.Request) bool {
		all = append(all, *r)
		return true
	})
	if err != nil {
		t.Fatal(err)
	}
	return all, account
}

// rightOrAbsent allows for a format that does not log a field.
func rightOrAbsent[T comparable](got, want T) bool {
	var absent T
	return got == want || got == absent
}

func TestEveryFormatGivesTheSameWorkload(t *testing.T) {
	reference := slices.Clone(logged)
	for i := range reference {
		reference[i].Method, reference[i].Host, reference[i].Logged = "GET", "shop.example", reference[i].Size
	}
	want := replayed(t, reference)
	files, err := os.ReadDir("testdata")
	if err != nil || len(files) == 0 {
		t.Fatal(files, err)
	}
	for _, file := range files {
		t.Run(file.Name(), func(t *testing.T) {
			all, account := read(t, filepath.Join("testdata", file.Name()))
			if format := file.Name()[:strings.IndexAny(file.Name(), "_.")]; account.Format != format || len(all) != len(logged) {
				t.Fatalf("%d requests from %+v", len(all), account)
			}
			if got := replayed(t, all); got != want {
				t.Errorf("got:\n%swant:\n%s", got, want)
			}
			for i, r := range all {
				if w := reference[i]; !rightOrAbsent(r.Host, w.Host) || !rightOrAbsent(r.UserAgent, w.UserAgent) || !rightOrAbsent(r.Referer, w.Referer) ||
					!rightOrAbsent(r.Elapsed, w.Elapsed) || !rightOrAbsent(r.ServerDelay, 40*time.Millisecond) {
					t.Errorf("got %+v\nwant %+v", r, w)
				}
			}
			for _, warning := range account.Warnings {
				if !strings.Contains(warning, "one-second") {
					t.Error(warning)
				}
			}
		})
	}
}
