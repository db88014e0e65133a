//go:build integration && linux

package integration

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// realRun is the command that plays two visits in Chromium, from a log in which
// everyone reads /a and then /b. /a has a style that names an image, a script and
// a photograph; /b has the same style.
func realRun(t *testing.T, args ...string) (cmd *exec.Cmd, dir, temporary string) {
	var log strings.Builder
	for visitor := range 40 {
		for _, line := range []struct {
			second        int
			path, referer string
			size          int
		}{
			{0, "/a.html", "", 9000}, {0, "/s.css", "/a.html", 3000}, {0, "/j.js", "/a.html", 4000}, {0, "/logo.png", "/s.css", 5000}, {0, "/photo.jpg", "/a.html", 20000},
			{2, "/b.html", "/a.html", 7000}, {2, "/s.css", "/b.html", 3000},
		} {
			referer := "-"
			if line.referer != "" {
				referer = "https://example.com" + line.referer
			}
			fmt.Fprintf(&log, "198.51.100.%d - - [01/Jul/2025:12:%02d:%02d +0000] \"GET %s HTTP/1.1\" 200 %d %q %q\n", visitor, visitor, line.second,
				line.path, line.size, referer, "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/130.0.0.0 Safari/537.36")
		}
	}
	dir, temporary = t.TempDir(), shortTempDir(t)
	if err := os.WriteFile(filepath.Join(dir, "access.log"), []byte(log.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	cmd = exec.Command(testkit.Binary(t), append([]string{
		"run", "--trace", "access.log", "--real", "--out", "out", "--set", "clients.real_sample.visits=2", "--set", "origin.lifetime=10m",
	}, args...)...)
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), "TMPDIR="+temporary), t.Output()
	return cmd, dir, temporary
}

func checkNothingIsLeft(t *testing.T, temporary string) {
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left files: %v", left)
	}
	if left := processesIn(temporary); len(left) > 0 {
		t.Errorf("left processes: %q", left)
	}
}

func TestRealChromiumReplaysALog(t *testing.T) {
	cmd, dir, temporary := realRun(t, "--set", "surrogate.predictor={name: dg, threshold: 0.01}", "--set", "surrogate.hints=link",
		"--set", "proxies=[{link: fibre}]", "--set", "clients.protocol=h2", "--set", "clients.real_sample.max_think=1s")
	out, _ := cmd.Output() // a busy machine makes the times untrusted, and nothing here rests on them
	if !bytes.Contains(out, []byte("emulated")) {
		t.Fatalf("the terminal has no emulated figures:\n%s", out)
	}
	checkNothingIsLeft(t, temporary)

	result := readResult(t, filepath.Join(dir, "out"))
	for i, wantHits := range []int{0, 2} { // the warm predictor hints /b from the first visit on
		real, emulated := result.Runs[i], result.Emulated.Runs[i]
		for who, run := range map[string]*analyze.Run{"Chromium": real, "the emulated browser": emulated} {
			hits := 0
			for _, hint := range run.UsefulHints {
				if hint.URL == "/b.html" {
					hits += hint.Hits
				}
			}
			if run.Requests != 14 || run.Errors != 0 || run.CacheHits != 2 || run.PageMs.Count != 4 || run.LandingMs.Count != 2 ||
				run.ServerRequests != 12 || hits != wantHits {
				t.Errorf("%s, in run %s, had %d hits of /b: %+v", who, run.Name, hits, run)
			}
			const bodies = 2 * (9000 + 3000 + 4000 + 5000 + 20000 + 7000)
			if heads := run.Bytes - bodies; heads < 0 || heads > 12*300 {
				t.Errorf("%s was sent %d bytes in run %s, for bodies of %d", who, run.Bytes, run.Name, bodies)
			}
		}
		// A landing waits for TCP, TLS, the HTML, the style and its image: five round trips of 150 ms.
		if real.LandingMs != nil && real.LandingMs.Mean < 750 {
			t.Errorf("a landing took %.0f ms, so the link was not shaped", real.LandingMs.Mean)
		}
	}
	if report, _ := os.ReadFile(filepath.Join(dir, "out", "report.html")); !bytes.Contains(report, []byte("Real and emulated")) {
		t.Error("the report lacks the comparison")
	}
}

func TestRealChromiumVisitsAMirrorAsItIs(t *testing.T) {
	port, reached := bystander(t)
	cmd, dir, _ := realRun(t, "--mirror", "copy", "--set", "surrogate.predictor=dg", "--set", "clients.protocol=http/1.1",
		"--set", "clients.real_sample={visits: 1, max_think: 1s}")
	page := fmt.Sprintf(`<!doctype html><meta http-equiv="Content-Security-Policy" content="connect-src 'none'">`+
		`<link rel=icon href="data:,"><link rel=stylesheet href="/s.css"><img src="https://127.0.0.1:%d/x.png">`, port)
	err := os.CopyFS(filepath.Join(dir, "copy"), fstest.MapFS{
		"a.html": {Data: []byte(page + `<script src="/j.js"></script>`)}, "b.html": {Data: []byte(page)},
		"s.css": {Data: []byte("p{}")}, "j.js": {Data: []byte(`new Image().src = "/" + "unlogged.png"`)},
	})
	if err != nil {
		t.Fatal(err)
	}
	_ = cmd.Run() // a busy machine makes the times untrusted

	// The page's two documents, style and script, and what the script asks for; then also a file of rules.
	for i, run := range readResult(t, filepath.Join(dir, "out")).Runs {
		if run.PageMs.Count != 2 || run.Errors != 0 || run.ServerRequests != 5+i || run.RulesRequests != i {
			t.Errorf("%+v", run)
		}
	}
	if reached.Load() > 0 {
		t.Error("a host that the mirror names was reached")
	}
}

func TestCtrlCLeavesNothingOfChromium(t *testing.T) {
	cmd, dir, temporary := realRun(t, "--set", "clients.link={rate: 20kbit/s, rtt: 100ms}", "--set", "clients.real_sample.visits=1")
	testkit.Start(t, cmd)
	eventually(t, "a page to be open", func() bool {
		return len(slices.DeleteFunc(processesIn(temporary), func(line string) bool { return !strings.Contains(line, "--type=renderer") })) > 0
	})
	if err := cmd.Process.Signal(syscall.SIGINT); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); err == nil {
		t.Errorf("the run in %s ended well, though it was interrupted", dir)
	}
	checkNothingIsLeft(t, temporary)
}
