//go:build bench

package bench

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// rounds is how often each command is timed. The commands of a benchmark take turns,
// so that a drift in the machine's speed touches them alike.
const rounds = 3

func medianSeconds(times []time.Duration) float64 {
	return slices.Sorted(slices.Values(times))[len(times)/2].Seconds()
}

// repeatedDay writes the NASA day so many times in the Common Log Format, each
// copy a day later and with clients of its own. Twenty make a million lines.
func repeatedDay(t *testing.T, times int) (path string) {
	t.Helper()
	day := gunzip(t, testkit.Shared(t, "nasa-1995-07-01.log.gz"))
	path = filepath.Join(t.TempDir(), "access.log")
	f, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	w := bufio.NewWriter(f)
	for i := range times {
		date := time.Date(1995, time.July, 1+i, 0, 0, 0, 0, time.UTC).Format("[02/Jan/2006:")
		for line := range strings.Lines(strings.ReplaceAll(day, "[01/Jul/1995:", date)) {
			if rest, isAddress := strings.CutPrefix(line, "10.0."); isAddress {
				fmt.Fprintf(w, "10.%d.%s", i, rest)
			} else {
				fmt.Fprintf(w, "d%d.%s", i, line)
			}
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return path
}

func gunzip(t *testing.T, path string) string {
	t.Helper()
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	r, err := gzip.NewReader(f)
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// goaccessTime is how long GoAccess takes to read a log that repeatedDay wrote.
// It is told to accept host names, or it would drop most of the lines.
func goaccessTime(t *testing.T, path string) time.Duration {
	t.Helper()
	cmd := exec.Command(testkit.Tool(t, "goaccess"), path, "--log-format=COMMON", "--no-ip-validation",
		"--no-global-config", "--no-progress", "--output="+filepath.Join(t.TempDir(), "report.json"))
	began := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("goaccess: %v\n%s", err, out)
	}
	took := time.Since(began)
	t.Logf("GoAccess: %v, with %v of CPU", took.Round(time.Millisecond), cpuTime(cmd))
	return took
}

func cpuTime(cmd *exec.Cmd) time.Duration {
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Round(time.Millisecond)
}
