package advise

// This file is what a log cannot show. docs/advise.md gives the source of each figure.

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// assumed says which inputs neither the log nor the user gave.
type assumed struct {
	serverTime bool
	browsers   bool // of those visitors whose User-Agent does not say
}

// The server's time for a page.
const (
	pageDelay     = 200 * time.Millisecond
	lowPageDelay  = 20 * time.Millisecond
	highPageDelay = 600 * time.Millisecond
)

// todaysShares are percentages of the world's page views.
var todaysShares = map[scenario.Agent]float64{
	scenario.ChromiumMobile: 52, scenario.ChromiumDesktop: 26,
	scenario.SafariMobile: 14, scenario.SafariDesktop: 3,
	scenario.FirefoxMobile: 0.3, scenario.FirefoxDesktop: 2,
}

// todaysClasses is the setting that gives each agent a class.
func todaysClasses() string {
	var classes []string
	for _, agent := range scenario.Agents() {
		browser, device, _ := strings.Cut(string(agent), "-")
		classes = append(classes, fmt.Sprintf("{name: %s, agent: %[1]s, browser: %s, device: %s, share: %g}", agent, browser, device, todaysShares[agent]))
	}
	return "clients.classes=[" + strings.Join(classes, ", ") + "]"
}

// assumeServerTime takes the server's time from the log if that has it.
func (l *Log) assumeServerTime(own settings) {
	origin := &l.settings.Origin
	switch {
	case own.name("origin.delay", "origin.page_delay", "origin.logged_delay"):
	case l.shareOfViews(func(_ *workload.Client, page *workload.Object) bool { return page.ServerDelay > 0 }) > 0.5:
		origin.LoggedDelay = true
	default:
		origin.PageDelay, l.assumed.serverTime = pageDelay, true
	}
}

func (l *Log) shareOfViews(holds func(*workload.Client, *workload.Object) bool) float64 {
	held, all := 0, 0
	for i := range l.w.Clients {
		c := &l.w.Clients[i]
		for v := range c.Views() {
			if all++; holds(c, &l.w.Objects[v.Document.Object]) {
				held++
			}
		}
	}
	return float64(held) / float64(max(all, 1))
}

// shareWithAgent is that of the page views whose own User-Agent decides their browser.
func (l *Log) shareWithAgent() float64 {
	return l.shareOfViews(func(c *workload.Client, _ *workload.Object) bool { return c.Agent != "" })
}

// browserOf gives the settings with which a visitor is replayed.
func (l *Log) browserOf(c *workload.Client) *scenario.Browser {
	_, b := l.settings.Clients.For(l.settings.Seed, c.Name, c.Agent)
	return b
}

func (l *Log) shareOfBrowser(kind scenario.BrowserKind) float64 {
	return l.shareOfViews(func(c *workload.Client, _ *workload.Object) bool { return l.browserOf(c).Kind == kind })
}

// assumptions states them all.
func (l *Log) assumptions() []string {
	return []string{l.browsersAssumed(), l.linksAssumed(), l.serverTimeAssumed(), l.lifetimesAssumed(), l.intentAssumed()}
}

func (l *Log) browsersAssumed() string {
	var shares []string
	for _, kind := range scenario.BrowserKinds() {
		if share := l.shareOfBrowser(kind); share > 0 {
			shares = append(shares, strings.ToUpper(string(kind[:1]))+string(kind[1:])+" "+wholePercent(share))
		}
	}
	mobile := l.shareOfViews(func(c *workload.Client, _ *workload.Object) bool { return l.browserOf(c).Device == scenario.Mobile })
	text := fmt.Sprintf("Browsers, by page views: %s; %s are on phones or tablets.", strings.Join(shares, ", "), wholePercent(mobile))
	switch known := l.shareWithAgent(); {
	case !l.assumed.browsers:
		return text + " That is as you set it."
	case known < 0.005:
		return text + " The log names no browser of 2020 or later, so they are drawn by today's worldwide shares."
	case known < 0.995:
		return text + fmt.Sprintf(" The log's User-Agents decide %s of them, and today's worldwide shares the rest.", wholePercent(known))
	}
	return text + " That is as the log's User-Agents show."
}

func (l *Log) linksAssumed() string {
	var links []string
	for _, b := range browsersOf(l.settings) {
		if text := b.Link.String(); !slices.Contains(links, text) {
			links = append(links, text)
		}
	}
	return "Visitors' link: " + strings.Join(links, "; ") + ". --set clients.link=cable changes it."
}

func (l *Log) serverTimeAssumed() string {
	switch {
	case l.assumed.serverTime:
		return fmt.Sprintf("The log has no time to the first byte, so the server is assumed to take %d ms for a page and none for a file. "+
			"A request's total time is not used, since it includes the visitor's link. If you know better, add --set origin.page_delay=50ms.", pageDelay.Milliseconds())
	case l.settings.Origin.LoggedDelay:
		return "The server's time for each URL is the mean of what the log gives."
	}
	return "The server's time is as you set it."
}

func (l *Log) lifetimesAssumed() string {
	switch {
	case l.settings.Origin.Mirror != "":
		return "Sizes and lifetimes are those of the mirror."
	case l.w.Lifetimes == nil:
		return "Lifetimes are as you set them."
	}
	notes := slices.DeleteFunc(slices.Clone(l.w.Notes), func(note string) bool { return !workload.AboutLifetimes(note) })
	return strings.Join(append(notes, "Yours may be longer: give --set origin.lifetime=10m, or --mirror with a copy of the site."), " ")
}

// browsersOf lists the settings that clients can get.
func browsersOf(sc *scenario.Scenario) (list []*scenario.Browser) {
	if len(sc.Clients.Classes) == 0 {
		return []*scenario.Browser{&sc.Clients.Browser}
	}
	for i := range sc.Clients.Classes {
		list = append(list, &sc.Clients.Classes[i].Browser)
	}
	return list
}

func wholePercent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }
