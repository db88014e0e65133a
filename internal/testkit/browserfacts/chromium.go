package browserfacts

import (
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/testkit/chromiumtest"
)

// AskChromium puts the questions to one Chromium, each in a tab of its own.
func AskChromium(t *testing.T, questions ...Question) {
	lab := NewLab(t, Chromium, questions)
	b := chromiumtest.Open(t, chromium.Options{Listener: lab.Addr(), Hosts: lab.Hosts(), Certificate: lab.Certificate()}, "about:blank")
	t.Log(b.Version)
	lab.Ask(t, func(t *testing.T, url string) {
		tab, err := b.Open(url)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = b.CloseTab(tab) }) // the page may have closed itself
	})
}
