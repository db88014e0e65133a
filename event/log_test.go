package event

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

var sampleHeader = Header{
	Version: 1, Run: "prefetch", Order: 1, Runs: 2, Role: "clients", Roles: []string{"clients", "surrogate"}, Shard: 1, Shards: 2,
	Clock: "live", Speed: 10, Start: time.Date(1995, 7, 1, 4, 0, 1, 0, time.UTC), Began: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC),
	Digest: "0123abcd", Requests: 2, Proxies: 1, Title: "A sample", Build: "v1.0.0", Scenario: "version: 1\n",
	Notes: []string{"a note"}, Warnings: []string{"a warning"},
}

var sampleEvents = []Event{
	{
		Kind: Request, Outcome: Fetched, End: 250 * time.Millisecond, Lag: 400 * time.Microsecond, Client: "192.0.2.1", Class: "phones",
		URL: "/", ContentType: "text/html", Status: 200, Size: 5000, Bytes: 5230, Hints: []string{"/a.html", "/b.gif"}, Warmup: true,
	},
	{
		Kind: Proxy, Outcome: CacheHit, Start: 300 * time.Millisecond, End: 300*time.Millisecond + time.Microsecond, Node: 1,
		Client: "192.0.2.1", URL: "/a.html", Status: 200, Size: 800, Bytes: 1000, Speculative: true,
	},
	{Kind: Request, Outcome: PrefetchHit, Start: 9 * time.Second, End: 9 * time.Second, Seq: 1, Client: "192.0.2.1", URL: `/café "x"`, HintedBy: "/"},
	{Kind: Fault, Outcome: Failed, Error: "proxy 1 exited"},
}

func sample(t testing.TB) string {
	text, err := os.ReadFile("testdata/v1.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// readAll gives the error that ended the log.
func readAll(text string) (h Header, events []Event, err error) {
	r, err := NewReader(strings.NewReader(text))
	for err == nil {
		var e Event
		if h, err = r.Header, r.Next(&e); err == nil {
			events = append(events, e)
		}
	}
	return h, events, err
}

// disk takes so many bytes, and is then full.
type disk struct {
	mu   sync.Mutex
	data bytes.Buffer
	room int
}

func (d *disk) Close() error { return nil }

func (d *disk) Write(p []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	n, _ := d.data.Write(p[:min(len(p), d.room-d.data.Len())])
	if n < len(p) {
		return n, syscall.ENOSPC
	}
	return n, nil
}

func (d *disk) String() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.data.String()
}

func newLog(t *testing.T, room int) (*Writer, *disk) {
	d := &disk{room: room}
	w, err := NewWriter(d, sampleHeader)
	if err != nil {
		t.Fatal(err)
	}
	return w, d
}

func TestVersion1IsRead(t *testing.T) {
	text := sample(t)
	for name, text := range map[string]string{
		"as written":       text,
		"saved on Windows": "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n\r\n"),
		"with later keys":  strings.ReplaceAll(text, `{"kind"`, `{"later": [1], "kind"`),
	} {
		h, events, err := readAll(text)
		if !errors.Is(err, io.EOF) || !reflect.DeepEqual(h, sampleHeader) || !reflect.DeepEqual(events, sampleEvents) {
			t.Errorf("%s: got %v\n%+v\n%+v", name, err, h, events)
		}
	}
}

func TestVersion1IsWritten(t *testing.T) {
	w, d := newLog(t, 1<<20)
	for i := range sampleEvents {
		w.Record(&sampleEvents[i])
	}
	if err := errors.Join(w.Close(), w.Abandon()); err != nil || d.String() != sample(t) {
		t.Errorf("got %v\n%s", err, d)
	}
}

func TestALogCutAnywhereIsPartial(t *testing.T) {
	text := strings.TrimSpace(sample(t))
	for n := range len(text) {
		_, events, err := readAll(text[:n])
		whole := max(strings.Count(text[:n+1], "\n")-1, 0) // a line needs no line break
		if !errors.Is(err, ErrPartial) || len(events) != whole {
			t.Fatalf("cut at %d: %d events and %v, want %d and ErrPartial", n, len(events), err, whole)
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	text := sample(t)
	lines := strings.SplitAfter(text, "\n")
	for want, damaged := range map[string]string{
		"line 1: not the header":                       "GET / HTTP/1.0\n",
		"version 2":                                    strings.Replace(text, `events":1`, `events":2`, 1),
		"line 3: invalid character":                    strings.Replace(text, `"node":1`, `"node":x`, 1),
		"line 3: an event has no kind":                 strings.Replace(text, `"kind":"proxy",`, "", 1),
		"line 5: 4 events were written but 3 are here": strings.Replace(text, lines[2], "", 1),
		"line 7: text after the end mark":              text + text,
		"line 2: a line is longer":                     lines[0] + strings.Repeat("x", maxLine+1),
	} {
		if _, _, err := readAll(damaged); !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, want %q", err, want)
		}
	}
}

func TestEventsReachTheDiskWithoutClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, d := newLog(t, 1<<20)
		defer w.Close()
		for want := 1; want <= 2; want++ {
			w.Record(&sampleEvents[0])
			time.Sleep(flushAfter)
			synctest.Wait()
			if _, events, err := readAll(d.String()); len(events) != want || !errors.Is(err, ErrPartial) {
				t.Fatalf("%d events and %v, want %d and ErrPartial", len(events), err, want)
			}
		}
	})
}

func TestAFullDiskIsAnError(t *testing.T) {
	w, d := newLog(t, 1000)
	for range 2000 {
		w.Record(&sampleEvents[0])
	}
	if !errors.Is(w.Err(), syscall.ENOSPC) || !errors.Is(w.Close(), syscall.ENOSPC) {
		t.Errorf("got %v", w.Err())
	}
	if _, _, err := readAll(d.String()); !errors.Is(err, ErrPartial) {
		t.Errorf("what was written reads as %v", err)
	}
}

func TestConcurrentWritersLoseNothing(t *testing.T) {
	w, d := newLog(t, 1<<30)
	var writers sync.WaitGroup
	for range 4 {
		writers.Go(func() {
			for range 1000 {
				w.Record(&sampleEvents[1])
			}
		})
	}
	writers.Wait()
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	if _, events, err := readAll(d.String()); len(events) != 4000 || !errors.Is(err, io.EOF) {
		t.Errorf("%d events and %v", len(events), err)
	}
}

func TestCreateStaysInItsFolderAndReplacesNothing(t *testing.T) {
	dir, h := t.TempDir(), Header{Run: "..", Role: "../a/b", Shard: 2, Shards: 3}
	if want := filepath.Join(dir, "events", "_..", "..%2Fa%2Fb-2-of-3.jsonl"); h.Path(dir) != want {
		t.Errorf("path %s, want %s", h.Path(dir), want)
	}
	h.Run = "run"
	w, err := Create(h.Path(dir), h)
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	if _, err := Create(h.Path(dir), h); !errors.Is(err, os.ErrExist) {
		t.Errorf("a second Create gave %v", err)
	}
}

func TestMisuseIsAnErrorAndNoPanic(t *testing.T) {
	_, writeErr := NewWriter(nil, Header{})
	_, readErr := NewReader(nil)
	if nextErr := new(Reader).Next(new(Event)); writeErr == nil || readErr == nil || nextErr == nil {
		t.Errorf("the errors are %v, %v and %v", writeErr, readErr, nextErr)
	}
	var closed Writer
	closed.Record(new(Event))
	if err := closed.Close(); err != nil {
		t.Error(err)
	}
}
