// Package released checks that whatever the last release offered still exists.
//
// Its testdata folder records that release: the exported Go API, and a list for
// each kind of name that scripts depend on. Tests named TestReleased... compare
// the present code with those files. Adding is always allowed, and removing
// never. At a release, `make renew-released` records what has been added.
package released

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// Names fails the test for each name in the stored list that present lacks.
func Names(t testing.TB, list string, present []string) {
	t.Helper()
	for line := range strings.Lines(stored(t, list)) {
		if name := strings.TrimSpace(line); !slices.Contains(present, name) {
			t.Errorf("%q is in the released %s, and must keep working", name, list)
		}
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(present)))
	renew(t, list, strings.Join(sorted, "\n")+"\n")
}

func path(list string) string {
	return filepath.Join(testkit.Root(), "internal", "testkit", "released", "testdata", list+".txt")
}

func stored(t testing.TB, list string) string {
	t.Helper()
	text, err := os.ReadFile(path(list))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// renew replaces a stored list if that was asked for. A test that has failed
// renews nothing, so a break cannot be recorded by accident.
func renew(t testing.TB, list, text string) {
	t.Helper()
	if os.Getenv("PREFETCHLAB_RENEW_RELEASED") == "" || t.Failed() {
		return
	}
	if err := os.WriteFile(path(list), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}
