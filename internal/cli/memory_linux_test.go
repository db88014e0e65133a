package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func TestALogTooLargeIsRefusedBeforeAnythingIsWritten(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the program")
	}
	var log strings.Builder
	log.WriteString("time,client,url,status,bytes\n")
	for i := range 600_000 { // each is a new object, and all would need over half a gigabyte
		fmt.Fprintf(&log, "%d,c%d,/%d,200,9\n", 1751371200+i, i/10, i)
	}
	for name, limit := range map[string]string{"GOMEMLIMIT": "export GOMEMLIMIT=150MiB", "ulimit -d": "ulimit -d 400000"} {
		out := filepath.Join(t.TempDir(), "out")
		cmd := exec.Command("sh", "-c", limit+` && exec "$0" run --trace - --out "$1"`, testkit.Binary(t), out)
		cmd.Stdin, cmd.Env = strings.NewReader(log.String()), append(os.Environ(), "GOMAXPROCS=2") // with cgo, each thread's stack counts
		text, _ := cmd.CombinedOutput()
		_, err := os.Stat(out)
		if cmd.ProcessState.ExitCode() != exitBadInput || err == nil || !strings.Contains(string(text), name) || !strings.Contains(string(text), "--set workload.sample=") {
			t.Errorf("%s: status %d, folder: %v\n%s", name, cmd.ProcessState.ExitCode(), err, text)
		}
	}
}
