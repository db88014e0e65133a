package trace

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var noon = time.Date(2025, time.July, 1, 12, 0, 0, 0, time.UTC)

func readAll(t testing.TB, opts Options, paths ...string) ([]Request, *Account) {
	t.Helper()
	var all []Request
	account, err := Read(t.Context(), paths, opts, func(r *Request) bool {
		all = append(all, *r)
		return true
	})
	if err != nil {
		t.Fatal(err)
	}
	accounted := account.Replayable
	for _, k := range account.Skipped {
		accounted += k.Count
	}
	if accounted != account.Lines || len(all) != account.Parsed {
		t.Errorf("%d requests do not add up to %+v", len(all), account)
	}
	return all, account
}

func readText(t testing.TB, text string) ([]Request, *Account) {
	t.Helper()
	return readAll(t, Options{Stdin: strings.NewReader(text)}, "-")
}

func refusal(t testing.TB, r io.Reader) string {
	t.Helper()
	_, err := Read(t.Context(), []string{"-"}, Options{Stdin: r}, func(*Request) bool { return true })
	if !errors.Is(err, ErrBadLog) {
		t.Fatalf("got %v, want a refusal", err)
	}
	return err.Error()
}

func save(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// commonLine is a request so many seconds after noon.
func commonLine(client string, second int, request string, status, size int) string {
	return fmt.Sprintf("%s - - [%s] \"%s\" %d %d\n", client, noon.Add(time.Duration(second)*time.Second).Format("02/Jan/2006:15:04:05 -0700"), request, status, size)
}

func lines(n int, line func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(line(i))
	}
	return b.String()
}

func compress[W io.WriteCloser](text string, writer func(io.Writer) W) string {
	var b bytes.Buffer
	w := writer(&b)
	_, _ = io.WriteString(w, text) // a Buffer takes everything
	_ = w.Close()
	return b.String()
}

func gzipped(text string) string { return compress(text, gzip.NewWriter) }

func TestFormsReadAsACleanFile(t *testing.T) {
	clean := commonLine("192.0.2.1", 0, "GET /café HTTP/1.1", 200, 5) + commonLine("pc.example", 1, "GET /b HTTP/1.1", 404, 60)
	first, second, _ := strings.Cut(clean, "\n")
	in := func(e encoding.Encoding) string {
		text, _ := e.NewEncoder().String(clean)
		return text
	}
	bzipped, err := os.ReadFile("testdata/clean.log.bz2")
	if err != nil {
		t.Fatal(err)
	}
	want, _ := readText(t, clean)
	if want[0].Path != "/caf%C3%A9" || !want[1].Start.Equal(noon.Add(time.Second)) {
		t.Fatalf("clean: %+v", want)
	}
	for name, text := range map[string]string{
		"gzip":             gzipped(clean),
		"gzip members":     gzipped(clean[:20]) + gzipped(clean[20:]),
		"gzip twice":       gzipped(gzipped(clean)),
		"zstd":             compress(clean, func(w io.Writer) *zstd.Encoder { z, _ := zstd.NewWriter(w); return z }),
		"xz":               compress(clean, func(w io.Writer) *xz.Writer { z, _ := xz.NewWriter(w); return z }),
		"bzip2":            string(bzipped),
		"byte-order marks": "\ufeff" + first + "\n\ufeff" + second,
		"UTF-16":           in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 unmarked":  gzipped(in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))),
		"UTF-32":           in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"Latin-1":          in(charmap.ISO8859_1),
		"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"blanks, comments": "# a\n\n" + first + "\n  \n#b\n" + second + "\n",
		"no final newline": strings.TrimSpace(clean),
		"cut short":        clean + first[:40],
		"zeros of a crash": first + "\n" + strings.Repeat("\x00", 5000) + second,
		"out of order":     second + first + "\n",
		"a clock change":   strings.NewReplacer("12:00:00 +0000", "14:00:00 +0200", "12:00:01 +0000", "13:00:01 +0100").Replace(clean),
		"a format change":  first + "\n" + `{"time":1751371201,"client":"pc.example","url":"/b","status":404,"size":60}`,
		"a titled table":   "Traffic; July\n\ntime;client;url;status;bytes\n2025-07-01 12:00:00;192.0.2.1;/café;200;5\n2025-07-01 12:00:01;pc.example;/b;404;60\n",
	} {
		got, account := readText(t, text)
		if !slices.Equal(got, want) || strings.Contains(strings.Join(account.Warnings, ""), "could not be read") {
			t.Errorf("%s:\n got %+v\nwant %+v\n%q", name, got, want, account.Warnings)
		}
	}
}

func TestEveryLineIsAccountedForWithItsPlace(t *testing.T) {
	good := strings.TrimSpace(commonLine("a", 0, "GET /", 200, 1)) + ` "-" "A"` + "\n"
	const gap = 9000 // lines, to cross blocks
	_, account := readText(t, "junk\n"+strings.Repeat(good, gap)+"junk\n\n"+commonLine("a", 0, "POST /", 200, 1)+"junk\njunk\n"+good+good[:len(good)-9])
	want := `[{not in a known format 4 [standard input:1 standard input:9002 standard input:9005]} {blank line 1 [standard input:9003]} ` +
		`{last line cut short 1 [standard input:9008]} {method other than GET or HEAD 1 [standard input:9004]}]`
	if got := fmt.Sprint(account.Skipped); got != want || account.Parsed != gap+2 || account.Format != "combined" {
		t.Errorf("got %+v", account)
	}
}

func TestRotatedFilesReadTheSameInAnyOrder(t *testing.T) {
	dir := t.TempDir()
	part := func(from int) string { // a rotation falls within a second
		return lines(4, func(i int) string { return commonLine("a", (from+i)/3, fmt.Sprint("GET /", from+i), 200, 1) })
	}
	a, b, c := save(t, dir, "access.log.10.gz", gzipped(part(0))), save(t, dir, "access.log.2", part(4)), save(t, dir, "access.log", part(8))
	want, _ := readText(t, part(0)+part(4)+part(8))
	for _, paths := range [][]string{{a, b, c}, {c, a, b}, {dir}, {filepath.Join(dir, "access.log*"), c}} {
		if got, account := readAll(t, Options{}, paths...); !slices.Equal(got, want) || !slices.Equal(account.Files, []string{a, b, c}) {
			t.Errorf("%q: got %+v from %q", paths, got, account.Files)
		}
	}
	_, account := readAll(t, Options{}, a, save(t, dir, "copy", part(0)), save(t, dir, "notes", "hello\n"))
	if warnings := strings.Join(account.Warnings, "\n"); !strings.Contains(warnings, "counted twice") || !strings.Contains(warnings, "No request was found in") {
		t.Errorf("warnings: %s", warnings)
	}
}

// A stable sort in memory is the twin.
func TestOrderIsTheSameInLittleMemory(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	random, seconds := rand.New(rand.NewPCG(3, 4)), []int{}
	text := lines(30000, func(i int) string {
		seconds = append(seconds, i/10+random.IntN(1+i%3*1000))
		return commonLine("a", seconds[i], "GET /", 200, i)
	})
	want := make([]int, len(seconds))
	for i := range want {
		want[i] = i
	}
	slices.SortStableFunc(want, func(a, b int) int { return seconds[a] - seconds[b] })
	for _, memory := range []int{0, 1, 300 << 10} {
		all, _ := readAll(t, Options{Stdin: strings.NewReader(text), memory: memory}, "-")
		if !slices.EqualFunc(all, want, func(r Request, i int) bool { return int(r.Size) == i }) {
			t.Errorf("wrong order with %d bytes", memory)
		}
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestHeadingsReachAcrossBlocks(t *testing.T) {
	const rows = 20000
	all, _ := readText(t, "#Fields: date time cs-uri sc-status sc-bytes\n"+strings.Repeat("2025-07-01 12:00:00 /a 200 404\n", rows)+
		"#Fields: date time cs-uri sc-bytes sc-status\n"+strings.Repeat("2025-07-01 12:00:00 /a 404 200\n", rows))
	if len(all) != 2*rows || slices.ContainsFunc(all, func(r Request) bool { return r.Status != 200 || r.Logged != 404 }) {
		t.Errorf("%d requests, or some by the wrong heading", len(all))
	}
}

func TestLongHARInLatin1(t *testing.T) {
	const entries = 2*harBatch + 1
	entry := `{"startedDateTime": "2025-07-01T12:00:00Z", "request": {"method": "GET", "url": "http://a.example/é` + "\xe9" + `"}, "response": {"status": 200}}`
	all, account := readText(t, `{"log": {"entries": [`+strings.Repeat(entry+",\n", entries-1)+entry+"]}}")
	if account.Format != "har" || account.Lines != entries || slices.ContainsFunc(all, func(r Request) bool { return r.Path != "/%C3%A9%C3%A9" }) {
		t.Errorf("%+v, beginning %+v", account, all[0])
	}
}

func TestLaterDateSettlesAnAmbiguousOne(t *testing.T) {
	if all, _ := readText(t, "time,url\n07/01/2025 12:00,/a\n07/13/2025 12:00,/a\n"); !all[0].Start.Equal(noon) {
		t.Errorf("got %v", all[0].Start)
	}
}

func TestStoppingEarlyKeepsTheAccountWhole(t *testing.T) {
	calls := 0
	account, err := Read(t.Context(), []string{"-"}, Options{Stdin: strings.NewReader(strings.Repeat(commonLine("a", 0, "GET /", 200, 1), 5))},
		func(*Request) bool { calls++; return false })
	if err != nil || calls != 1 || account.Replayable != 5 {
		t.Errorf("%d calls, %+v, %v", calls, account, err)
	}
}

func TestCancellingEndsAReadThatWaitsForInput(t *testing.T) {
	for _, sent := range []int{0, 200} {
		ctx, cancel := context.WithCancel(t.Context())
		r, w := io.Pipe()
		go func() {
			_, _ = io.WriteString(w, strings.Repeat(commonLine("a", 0, "GET /", 200, 1), sent)) // Read may have gone
			cancel()
		}()
		if _, err := Read(ctx, []string{"-"}, Options{Stdin: r}, func(*Request) bool { return true }); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		w.Close()
	}
}

func FuzzRead(f *testing.F) {
	line := commonLine("a", 0, "GET /", 200, 1)
	for _, seed := range []string{line, gzipped(line), "\xff\xfe1\x00 \x00", "time,url\n1751371200,/a\n", `{"log":{"entries":[{}]}}`} {
		f.Add(seed)
	}
	f.Fuzz(checkRead)
}

// checkRead holds for any text: it is refused as a bad log, or its requests are sound and every line is accounted for.
func checkRead(t *testing.T, text string) {
	var last time.Time
	account, err := Read(t.Context(), []string{"-"}, Options{Stdin: strings.NewReader(text)}, func(r *Request) bool {
		if r.Start.Before(last) || r.Size < 0 || r.Size > r.Logged {
			t.Errorf("after %v: %+v", last, r)
		}
		last = r.Start
		return true
	})
	if err != nil && !errors.Is(err, ErrBadLog) {
		t.Error(err)
	}
	if account == nil {
		return
	}
	accounted := account.Replayable
	for _, k := range account.Skipped {
		accounted += k.Count
	}
	if accounted != account.Lines {
		t.Errorf("the lines do not add up: %+v", account)
	}
}
