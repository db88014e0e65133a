package useragent

import (
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// The first versions of 2020. Who used an older one says little of who uses what today.
const (
	firstChrome  = 80
	firstFirefox = 72
	firstSafari  = 13 // and iOS
)

// Browser gives the engine and device that a User-Agent names, or "" if it is
// unknown or from before 2020. Every browser on iOS is Safari underneath.
func Browser(agent string) scenario.Agent {
	agent = agent[:min(len(agent), maxLength)]
	has := func(part string) bool { return strings.Contains(agent, part) }
	pick := func(modern bool, desktop, mobile scenario.Agent) scenario.Agent {
		switch {
		case !modern:
			return ""
		case has("Mobile") || has("Android"):
			return mobile
		}
		return desktop
	}
	switch {
	case has("(iPhone") || has("(iPad") || has("(iPod"):
		return pick(numberAfter(agent, " OS ") >= firstSafari, scenario.SafariMobile, scenario.SafariMobile)
	case has("Chrome/"):
		return pick(numberAfter(agent, "Chrome/") >= firstChrome, scenario.ChromiumDesktop, scenario.ChromiumMobile)
	case has("Firefox/"):
		return pick(numberAfter(agent, "Firefox/") >= firstFirefox, scenario.FirefoxDesktop, scenario.FirefoxMobile)
	case has("Macintosh") && has("Safari/"):
		return pick(numberAfter(agent, "Version/") >= firstSafari, scenario.SafariDesktop, scenario.SafariMobile)
	}
	return ""
}

// numberAfter reads the number, of at most four digits, that follows the first mark. It is 0 if none does.
func numberAfter(text, mark string) (n int) {
	_, rest, _ := strings.Cut(text, mark)
	for i := 0; i < min(len(rest), 4) && '0' <= rest[i] && rest[i] <= '9'; i++ {
		n = 10*n + int(rest[i]-'0')
	}
	return n
}
