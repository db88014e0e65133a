// Package chromiumtest starts real Chromium for a test.
package chromiumtest

import (
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
)

// Open starts a browser at url, and closes it when the test ends. A missing Chromium fails the test.
func Open(t testing.TB, o chromium.Options, url string) *chromium.Browser {
	t.Helper()
	b, err := chromium.Start(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := b.Close(); err != nil {
			t.Error(err)
		}
	})
	if _, err := b.Open(url); err != nil {
		t.Fatal(err)
	}
	return b
}
