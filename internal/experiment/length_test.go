package experiment

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestALongLiveRunIsAnnouncedWithALimitThatWorks(t *testing.T) {
	var log strings.Builder
	for minute := range 41 {
		fmt.Fprintf(&log, "c - - [01/Jul/2025:00:%02d:00 +0000] \"GET /%d.html HTTP/1.1\" 200 900\n", minute, minute)
	}
	path := filepath.Join(t.TempDir(), "access.log")
	if err := os.WriteFile(path, []byte(log.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	wait := func(sets ...string) string {
		warning, flag := load(t, "{speed: 3, surrogate: {predictor: dg}}", append(sets, TraceSetting([]string{path}))...).LongWait()
		return warning + flag
	}
	// Two runs of 40 minutes take 26 2/3 at speed 3. Five would hold the first 7 1/2 of the log.
	if said := wait(); !strings.Contains(said, "about 27m") || !strings.HasSuffix(said, "--limit 8") {
		t.Errorf("it says %q", said)
	}
	for _, set := range []string{"workload.limit=8", "clock=virtual", "speed=8"} {
		if said := wait(set); said != "" {
			t.Errorf("with %s it says %q", set, said)
		}
	}
}
