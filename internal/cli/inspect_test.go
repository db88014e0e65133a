package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// sevenLines is small enough to count on paper. Client a makes two visits, and d none.
const sevenLines = `a - - [01/Jul/2025:12:00:00 +0000] "GET /1 HTTP/1.1" 200 100
b - - [01/Jul/2025:12:00:01 +0000] "GET /1 HTTP/1.1" 200 100
b - - [01/Jul/2025:12:00:02 +0000] "GET /2 HTTP/1.1" 200 700

d - - [01/Jul/2025:12:00:03 +0000] "POST /3 HTTP/1.1" 200 50
a - - [01/Jul/2025:12:30:01 +0000] "GET /1 HTTP/1.1" 200 100
junk
`

func withLog(t *testing.T, log string, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, errOut strings.Builder
	status = Execute(t.Context(), args, strings.NewReader(log), &out, &errOut)
	return out.String(), errOut.String(), status
}

func TestInspectJSONIsAsCountedOnPaper(t *testing.T) {
	const onPaper = `{"version": 1, "format": "common", "lines": 7, "parsed": 5, "clients": 3, "bytes": 1050,
		"first_start": 1751371200, "last_start": 1751373001, "replayable": 4,
		"skipped": {"blank line": 1, "method other than GET or HEAD": 1, "not in a known format": 1},
		"visits": 3, "hosts": 0, "objects": 2, "top_objects": [{"name": "/1", "requests": 3}], "statuses": {"200": 5},
		"object_bytes": {"p50": 100, "p90": 700, "p99": 700, "max": 700, "sum": 800},
		"objects_asked_once": 0.5, "top_tenth_share": 0.75, "best_hit_ratio": 0.5, "best_byte_hit_ratio": 0.2}`
	stdout, stderr, _ := withLog(t, sevenLines, "inspect", "-", "--json")
	var got, want map[string]any
	if json.Unmarshal([]byte(stdout), &got) != nil || json.Unmarshal([]byte(onPaper), &want) != nil {
		t.Fatal(stdout, stderr)
	}
	for key := range want {
		if !reflect.DeepEqual(got[key], want[key]) {
			t.Errorf("%s is %v, want %v", key, got[key], want[key])
		}
	}
}

func TestInspectNamesLinesAndKeepsTextAsText(t *testing.T) {
	stdout, _, status := withLog(t, "\x1b[2J\n"+sevenLines, "inspect", "-")
	if status != exitDone || !strings.Contains(stdout, "2 not in a known format (lines 1, 8)") || strings.Contains(stdout, "\x1b") {
		t.Errorf("status %d:\n%s", status, stdout)
	}
	stdout, _, _ = withLog(t, "at,url,agent\n1751371200,/a,\x1b[2J\n", "inspect", "-", "--log-format", "start=at,client=who")
	if !strings.Contains(stdout, "start       at     2025-07-01 12:00:00 UTC") || !strings.Contains(stdout, "no request has: who") || strings.Contains(stdout, "\x1b") {
		t.Errorf("with a mapping:\n%s", stdout)
	}
}

func TestInspectDescribesAndRefusesALogWithNothingToReplay(t *testing.T) {
	stdout, stderr, status := withLog(t, strings.ReplaceAll(sevenLines, "GET /", "CONNECT a.example:44"), "inspect", "-")
	if status != exitBadInput || !strings.Contains(stdout, "4 CONNECT tunnel") || !strings.Contains(stderr, "nothing to replay") {
		t.Errorf("status %d:\n%s%s", status, stdout, stderr)
	}
}

func TestRunTakesALayoutAndRepeatsTheLogsWarnings(t *testing.T) {
	stdout, stderr, status := withLog(t, "1751371200: \"a\" /1 #200 5\n", "run", "--trace", "-", "--out", filepath.Join(t.TempDir(), "out"),
		"--log-format", `%{sec}t: "%h" %U #%>s %b`)
	if status != exitDone || !strings.Contains(stdout+stderr, "apache-layout") || !strings.Contains(stdout+stderr, "one-second") {
		t.Errorf("status %d:\n%s%s", status, stdout, stderr)
	}
}

func TestConvertPseudonymisesAndKeepsAnEarlierFile(t *testing.T) {
	dir := t.TempDir()
	args := []string{"convert", "-", "--pseudonymise", "--out", filepath.Join(dir, "out.log")}
	for _, step := range []struct {
		log, flag string
		status    int
	}{{sevenLines, "--to=squid", exitDone}, {sevenLines, "--to=csv", exitBadInput}, {"junk", "--force", exitBadInput}} {
		if _, stderr, status := withLog(t, step.log, append(args, step.flag)...); status != step.status {
			t.Fatalf("%s: status %d: %s", step.flag, status, stderr)
		}
	}
	text, _ := os.ReadFile(args[len(args)-1])
	var clients []string
	for line := range strings.Lines(string(text)) {
		clients = append(clients, strings.Fields(line)[2])
	}
	if files, _ := os.ReadDir(dir); len(files) != 1 || strings.Join(clients, " ") != "client1 client2 client2 client3 client1" {
		t.Errorf("%v:\n%s", files, text)
	}
}
