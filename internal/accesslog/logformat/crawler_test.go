package logformat

import "testing"

func TestCrawlersAreToldFromBrowsers(t *testing.T) {
	for agent, want := range map[string]bool{
		"Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)": true,
		"ELB-HealthChecker/2.0": true, "kube-probe/1.30": true, "curl/8.5.0": true, "python-requests/2.32": true,
		"Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0":                              false,
		"Mozilla/5.0 (Linux; Android 10; CUBOT X30) AppleWebKit/537.36 Chrome/126.0.0.0 Mobile Safari/537.36": false,
		"": false,
	} {
		if IsCrawler(agent) != want {
			t.Errorf("%q: want %v", agent, want)
		}
	}
}
