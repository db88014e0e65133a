package analyze

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

func writeFile(t *testing.T, text string, path ...string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(path...), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestOnlyEventLogsAreRead(t *testing.T) {
	dir, h := t.TempDir(), event.Header{Run: "baseline", Role: "clients", Shards: 1}
	if _, err := Dirs(dir); err == nil || !strings.Contains(err.Error(), "holds no event logs") {
		t.Errorf("an empty folder: %v", err)
	}
	writeLog(t, dir, h, whole, fetchedBy(0, "ann", ms))
	writeFile(t, "not a log\n", dir, "beside-the-events.jsonl")
	writeFile(t, "not a log\n", dir, "events", "notes.txt")
	writeFile(t, "not a log\n", dir, "events", "._clients.jsonl")
	for _, named := range []string{dir, filepath.Join(dir, "events", "baseline"), h.Path(dir)} {
		if r, err := Dirs(named); err != nil || !r.Trusted || r.Runs[0].Requests != 1 {
			t.Errorf("%s: %v, %+v", named, err, r)
		}
	}
}

func TestAMissingShardIsNamedWhereverItFalls(t *testing.T) {
	type log struct {
		role  string
		shard int
	}
	for want, logs := range map[string][]log{
		"clients shard 1/2 is missing": {{"clients", 2}},
		"clients shard 2/2 is missing": {{"clients", 1}, {"proxy", 2}},
	} {
		dir := t.TempDir()
		for _, l := range logs {
			writeLog(t, dir, event.Header{Run: "baseline", Role: l.role, Shard: l.shard, Shards: 2}, whole)
		}
		if _, err := Dirs(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALogOfOneShardIsTheWholeRole(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	writeLog(t, first, event.Header{Run: "baseline", Role: "clients"}, whole)
	writeLog(t, second, event.Header{Run: "baseline", Role: "clients", Shard: 1, Shards: 1}, whole)
	if _, err := Dirs(first, second); err == nil || !strings.Contains(err.Error(), "clients is doubled") {
		t.Errorf("got %v", err)
	}
}

func TestADamagedBoundIsRefused(t *testing.T) {
	dir := t.TempDir()
	writeLog(t, dir, header("baseline", 0, 0), whole)
	for _, text := range []string{`{"version": 1}`, `{"version": 99, "vs_baseline": {}}`, `{"version": 1, "vs_baseline": {}, "bytes": "many"}`} {
		writeFile(t, text, dir, BoundFile)
		if _, err := Dirs(dir); err == nil || !strings.Contains(err.Error(), "is not a bound") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestATimelineIsOfAClientThatMadeARequest(t *testing.T) {
	dir := t.TempDir()
	h := event.Header{Run: "baseline", Role: "clients", Roles: []string{"clients", "surrogate"}}
	writeLog(t, dir, h, whole, event.Event{Kind: event.Proxy, Outcome: event.PrefetchHit, Client: "a proxy"}, fetchedBy(0, "ann", ms))
	if line, err := ReadTimeline("", "", dir); err != nil || line.Client != "ann" || !line.Partial { // the surrogate's log is missing
		t.Errorf("%v, %+v", err, line)
	}
}

// Only some roles know the workload or the settings, and each may have notes.
func TestTheHeadersOfARunsLogsAreMerged(t *testing.T) {
	dir, start := t.TempDir(), time.Unix(1e9, 0).UTC()
	writeLog(t, dir, event.Header{Run: "baseline", Role: "clients", Clock: "live", Notes: []string{"one"}}, whole, fetchedBy(0, "ann", ms))
	writeLog(t, dir, event.Header{
		Run: "baseline", Role: "surrogate", Clock: "live", Speed: 5, Start: start, Runs: 3, Requests: 4, Proxies: 2, Title: "a title",
		Roles: []string{"clients", "proxy", "surrogate"}, Notes: []string{"one", "two"}, Warnings: []string{"careful"},
	}, whole)
	r, err := Dirs(dir)
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(r.Title, r.Notes, r.Warnings, r.Speed, len(r.Runs[0].Proxies), r.Runs[0].Header.Start.Equal(start)); got != "a title[one two] [careful] 5 2 true" {
		t.Errorf("got %s", got)
	}
	for _, want := range []string{"1 of its 4 requests ended", "no log from proxy", "Only 1 of the 3 runs"} {
		if !strings.Contains(strings.Join(r.Problems, " "), want) {
			t.Errorf("%q lacks %q", r.Problems, want)
		}
	}
}

func TestALinkToAFolderOfLogsIsFollowed(t *testing.T) {
	logs, dir := t.TempDir(), t.TempDir()
	writeLog(t, logs, event.Header{Run: "baseline", Role: "clients"}, whole, fetchedBy(0, "ann", ms))
	if err := os.Symlink(filepath.Join(logs, "events"), filepath.Join(dir, "events")); err != nil {
		t.Skip("this system makes no links: ", err)
	}
	if r, err := Dirs(dir); err != nil || r.Runs[0].Requests != 1 {
		t.Errorf("%v, %+v", err, r)
	}
}

func TestATimelineKeepsEachEventsOwnHints(t *testing.T) {
	dir := t.TempDir()
	hinting := func(seq int, url string) event.Event {
		return with(fetchedBy(seq, "ann", ms), func(e *event.Event) { e.Hints = []string{url} })
	}
	writeLog(t, dir, event.Header{Run: "baseline", Role: "clients"}, whole, hinting(0, "/x"), hinting(1, "/y"))
	if line, err := ReadTimeline("", "ann", dir); err != nil || line.Events[0].Hints[0] != "/x" || line.Events[1].Hints[0] != "/y" {
		t.Errorf("%v, %+v", err, line)
	}
}
