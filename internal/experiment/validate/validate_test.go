package validate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func TestEveryPublishedFigureIsMet(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates over half a million requests")
	}
	flashCrowd, err := os.ReadFile(filepath.Join(testkit.Root(), "examples", "flash-crowd.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	tables, err := Published(t.Context(), flashCrowd)
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	if err := Print(&text, tables); err != nil || Misses(tables) > 0 {
		t.Errorf("%v\n%s", err, &text)
	}
}

func TestAMissIsCountedAndShown(t *testing.T) {
	tables := []Table{{Rows: []Row{{Case: "a", Target: "exactly", Miss: true}, {Case: "b", Target: "roughly"}}}}
	var text strings.Builder
	if err := Print(&text, tables); err != nil {
		t.Fatal(err)
	}
	if Misses(tables) != 1 || !strings.Contains(text.String(), "MISS: exactly") || !strings.Contains(text.String(), "ok: roughly") {
		t.Errorf("%d misses in\n%s", Misses(tables), &text)
	}
}
