package trace

import (
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"
)

// endless gives its text again and again.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestRefusalsSayWhy(t *testing.T) {
	good := commonLine("a", 0, "GET /", 200, 1)
	packed := gzipped(lines(3000, func(i int) string { return commonLine("a", i, "GET /", 200, i) }))
	for text, want := range map[string]string{
		"":            "the log is empty",
		"hello\n":     "standard input:1: `hello`. If the server has a layout",
		"\x1b[2J\x01": `"\x1b[2J\x01". The file is not text`,
		commonLine("a", 0, "CONNECT a.example:443", 200, 1):                       "CONNECT tunnel (1)",
		"2025/07/01 12:00:00 [error] 7#7: oops\n":                                 "server message, not a request (1)",
		"/a 200 [01/Jul/2025:12:00:00 +0000]\n":                                   "--log-format '<url> <status> [<time>]' may read it",
		"at,url,status\n1751371200,/a,200\n":                                      "no time column",
		"time,url\n2025-07-01 12:00 IST,/a\n":                                     "must be an offset",
		"time,url\n01/02/2025 12:00,/a\n":                                         "standard input:2: ambiguous date in `01/02/2025",
		"2025-07-01 12:00:00 10.0.0.4 GET /a - 443\n":                             "#Fields",
		"[\n{\n\"url\": \"/a\"\n}\n]\n":                                           "--log-format 'time=at,",
		`{"log": {"entries": [{"time": 1}, {"time"`:                               "entry 2: the HAR is cut short",
		`{"log": {"pages": []}}`:                                                  `has no "entries"`,
		"PK\x03\x04....":                                                          "zip archive is damaged",
		packed[:len(packed)/2]:                                                    "cut short",
		packed[:len(packed)-8] + "12345678":                                       "checksum",
		gzipped(gzipped(gzipped(gzipped(good)))):                                  "limit of 3 times",
		good + strings.Repeat("x", 1<<20+1) + "\n" + good:                         "standard input:2: the line is longer than the limit of 1 MiB",
		"\xfd7zXZ\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x28\x00\x00\x00...": "limit of 128 MiB",
		"\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00":                                    "limit of 128 MiB",
	} {
		if got := refusal(t, strings.NewReader(text)); !strings.Contains(got, want) {
			t.Errorf("%.60q\n got: %s\nwant: %s", text, got, want)
		}
	}
}

func TestEndlessInputIsRefusedAtALimit(t *testing.T) {
	if testing.Short() {
		t.Skip("reads hundreds of megabytes")
	}
	longComments := strings.Repeat("#"+strings.Repeat("x", 1<<16)+"\n", 64)
	for want, r := range map[string]io.Reader{
		"longer than the limit of 1 MiB":  &endless{text: gzipped(strings.Repeat("\x00", 1<<20))},
		"limit of 1000000 lines in a row": &endless{text: strings.Repeat("\n", 4096)},
		"decompression bomb":              &endless{text: gzipped(longComments)},
		"limit of 128 MiB":                io.MultiReader(strings.NewReader(`{"log": {"entries": [{"comment": "`), &endless{text: strings.Repeat("x", 1<<20)}),
	} {
		if got := refusal(t, r); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestLineAtTheLimitIsRead(t *testing.T) {
	short := commonLine("a", 0, "GET /", 200, 1)
	long := commonLine("a", 0, "GET /"+strings.Repeat("x", 1<<20+1-len(short)), 200, 1)
	if all, _ := readText(t, short+long+short); len(all) != 3 {
		t.Errorf("got %d requests", len(all))
	}
}

func TestMissingFilesAreNamed(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "gone.log"), filepath.Join(dir, "*.log")} {
		if _, err := Read(t.Context(), []string{path}, Options{}, nil); !errors.Is(err, ErrBadLog) || !strings.HasPrefix(err.Error(), path+": ") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
