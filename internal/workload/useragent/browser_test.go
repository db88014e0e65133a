package useragent

import (
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

var browsers = map[string]scenario.Agent{
	"Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/136.0.0.0 Safari/537.36 Edg/136.0.0.0":         "chromium-desktop",
	"Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/80.0.3987.87 Safari/537.36":              "chromium-desktop",
	"Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) SamsungBrowser/28.0 Chrome/130.0.0.0 Safari/537.36":          "chromium-mobile",
	"Mozilla/5.0 (iPhone; CPU iPhone OS 18_4 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) CriOS/136.0.7103.91 Mobile/15E148":     "safari-mobile",
	"Mozilla/5.0 (iPad; CPU OS 15_8 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) FxiOS/138.0 Mobile/15E148 Safari/605.1.15":      "safari-mobile",
	"Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.4 Safari/605.1.15":                 "safari-desktop",
	"Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0":                                                                "firefox-desktop",
	"Mozilla/5.0 (Android 14; Mobile; rv:138.0) Gecko/138.0 Firefox/138.0":                                                                  "firefox-mobile",
	"Mozilla/5.0 (Windows NT 6.1) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/79.0.3945.130 Safari/537.36":                                "",
	"Mozilla/5.0 (iPhone; CPU iPhone OS 9_3 like Mac OS X) AppleWebKit/601.1.46 (KHTML, like Gecko) Version/9.0 Mobile/13E233 Safari/601.1": "",
	"Mozilla/5.0 (Windows NT 6.1; Trident/7.0; rv:11.0) like Gecko":                                                                         "",
	"": "",
}

func TestBrowser(t *testing.T) {
	for agent, want := range browsers {
		if got := Browser(agent); got != want {
			t.Errorf("%s is %q, want %q", agent, got, want)
		}
	}
}

func FuzzBrowser(f *testing.F) {
	for agent := range browsers {
		f.Add(agent)
	}
	f.Fuzz(func(t *testing.T, agent string) {
		if got := Browser(agent); got != "" && !slices.Contains(scenario.Agents(), got) {
			t.Errorf("%q is %q", agent, got)
		}
	})
}
