package useragent

import (
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const chrome = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/126.0.0.0 Safari/537.36"

func TestWordsGiveTheKind(t *testing.T) {
	for agent, want := range map[string]scenario.VisitorKind{
		chrome: "",
		"Mozilla/5.0 (Linux; Android 10; CUBOT-X30) AppleWebKit/537.36 Chrome/90.0 Mobile Safari/537.36": "",
		"Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)":                       scenario.Crawler,
		"Mozilla/5.0+(compatible; UptimeRobot/2.0; http://www.uptimerobot.com/)":                         scenario.Monitor,
		"Feedly/1.0 (+http://www.feedly.com/fetcher.html; 3 subscribers)":                                scenario.FeedReader,
		"sqlmap/1.7 (https://sqlmap.org)":                                                                scenario.Scanner,
		"WordPress/6.5; https://www.example.com":                                                         scenario.Machinery,
		"curl/8.5.0":                                                                                     scenario.Program,
		strings.Repeat(" ", maxLength) + "spider":                                                        "",
	} {
		if got := ByWords(agent); got != want {
			t.Errorf("%.80s: got %q, want %q", agent, got, want)
		}
	}
}

func TestTheListKnowsRobotsWithNoCommonWord(t *testing.T) {
	var list List
	for range 2 {
		if !list.Has("Mozilla/5.0 (compatible; Dataprovider.com)") || list.Has(chrome) || list.Has(strings.Replace(chrome, "126", "127", 1)) {
			t.Error("wrong answer")
		}
	}
	if len(list.answers) != 2 {
		t.Errorf("two versions of one browser were searched for apart: %v", list.answers)
	}
}
