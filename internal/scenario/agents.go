package scenario

import "github.com/prefetchlab/prefetchlab/internal/model/random"

// Agent is the browser and device that a logged User-Agent names. It is empty
// if there is none, or if that browser is too old to stand for one of today's.
type Agent string

// The agents.
const (
	ChromiumDesktop Agent = "chromium-desktop"
	ChromiumMobile  Agent = "chromium-mobile"
	FirefoxDesktop  Agent = "firefox-desktop"
	FirefoxMobile   Agent = "firefox-mobile"
	SafariDesktop   Agent = "safari-desktop"
	SafariMobile    Agent = "safari-mobile"
)

// Agents lists them.
func Agents() []Agent {
	return []Agent{ChromiumDesktop, ChromiumMobile, FirefoxDesktop, FirefoxMobile, SafariDesktop, SafariMobile}
}

// For gives the class and settings of a client of the workload. That is the class
// which names its agent, or else the one that Of draws.
func (c *Clients) For(seed uint64, client string, agent Agent) (class string, settings *Browser) {
	for i := range c.Classes {
		if agent != "" && c.Classes[i].Agent == agent {
			return c.Classes[i].Name, &c.Classes[i].Browser
		}
	}
	return c.Of(seed, client)
}

// Of draws, by share, the class and settings of a client whose agent is not known.
// The class is empty if the scenario has none.
func (c *Clients) Of(seed uint64, client string) (class string, settings *Browser) {
	if len(c.Classes) == 0 {
		return "", &c.Browser
	}
	var total float64
	for i := range c.Classes {
		total += c.Classes[i].Share
	}
	i, left := 0, total*random.Key(seed).With("class").With(client).Uniform()
	for ; i < len(c.Classes)-1 && left >= c.Classes[i].Share; i++ {
		left -= c.Classes[i].Share
	}
	return c.Classes[i].Name, &c.Classes[i].Browser
}
