package audience

import (
	"net/netip"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/useragent"
)

// The best sign of a person is that a page's styles, scripts and images were
// fetched with it, which few programs trouble to do. Its absence is weaker, since a
// returning person has them all in the cache. So a visitor who loaded no objects is
// first tried against the habits of each kind of program, and then against the
// other signs of a browser.

// agent is a User-Agent, and what it declares.
type agent struct {
	text     string
	declared scenario.VisitorKind // "" if no common word names a program
	browser  bool
}

func newAgent(text string) *agent {
	return &agent{text: text, declared: useragent.ByWords(text), browser: useragent.LooksLikeBrowser(text)}
}

// verdict is a kind, with the reason for it.
type verdict struct {
	kind   scenario.VisitorKind
	reason string
}

// The counts from which a habit is taken to be a program's.
const (
	floodPosts = 5  // forms sent
	manyErrors = 10 // a person mistypes or follows a dead link, and soon gives up
	hastyViews = 8  // pages a second or less apart
	manyPages  = 30 // different pages without one object
	manyAgents = 5  // User-Agents at one address, none of which loads an object
	fewExits   = 10 // redirects to other sites
)

// judge gives the kind of a visitor whose User-Agent declares none. idleAgents is
// the number of visitors at its address if none of them loaded a page's objects.
func (s *Sorting) judge(v *Visitor, h *habits, idleAgents int) verdict {
	browsing := h.loads+h.ownObjects+h.ownCalls > 0
	switch {
	case h.requests == 0:
		return verdict{scenario.Program, "sent no request that could be read"}
	case h.robots:
		return verdict{scenario.Crawler, "asked for robots.txt or a sitemap"}
	case h.posts >= floodPosts && h.posts >= 50*(h.loads+h.ownObjects+h.ownCalls) && (s.hasObjects || h.posts > h.pages):
		return verdict{scenario.Scanner, "sent forms again and again without loading their pages"}
	case 2*h.feeds > h.requests && h.loads == 0:
		return verdict{scenario.FeedReader, "asked mostly for feeds"}
	case s.isPeriodic(v.lines):
		return verdict{scenario.Monitor, "asked for one URL at steady intervals"}
	case h.hasty >= hastyViews && 2*h.hasty > h.views && 2*h.loads < h.views:
		return verdict{scenario.Crawler, "went through pages too fast to read them"}
	case h.loads > 0:
		return verdict{scenario.Person, "loaded a page with its objects"}
	case 2*h.heads > h.requests:
		return verdict{scenario.Monitor, "sent mostly HEAD requests"}
	case 2*h.errors > h.requests && !browsing && h.icons == 0, h.errors >= manyErrors && 2*h.errors > h.requests:
		return verdict{scenario.Scanner, "asked mostly for what is missing or forbidden"}
	case h.posts > 0 && !browsing && s.hasObjects && (h.links < 2 || h.hasty > 0):
		return verdict{scenario.Scanner, "sent a form without loading its page"}
	case s.hasAgents && !v.agent.browser && isLoopback(v.Address):
		return verdict{scenario.Machinery, "is no browser, and ran on the server itself"}
	case s.hasAgents && v.Agent == "":
		return verdict{scenario.Program, "sent no User-Agent"}
	case s.hasAgents && !v.agent.browser:
		return verdict{scenario.Program, "has a User-Agent unlike a browser's"}
	case idleAgents >= manyAgents && s.hasObjects && (!browsing || h.views == 0) && h.links == 0:
		return verdict{scenario.Program, "is one of many User-Agents at an address that never loads a page's objects"}
	}
	return s.judgeWithoutObjects(h)
}

// judgeWithoutObjects looks for other signs of a browser.
func (s *Sorting) judgeWithoutObjects(h *habits) verdict {
	reads := 4*h.hasty < h.views
	switch {
	case h.links > 0 && 3*h.links >= h.views && reads:
		return verdict{scenario.Person, "followed links at a reader's pace, with the objects already cached"}
	case h.pages >= manyPages && (s.hasObjects || s.hasReferers):
		return verdict{scenario.Crawler, "asked for many pages without their objects"}
	case h.ownObjects > 0, h.ownCalls > 0 && h.hasty == 0 && h.errors == 0:
		return verdict{scenario.Person, "fetched what a page of the site told it to"}
	case h.foreign > 0 && h.views == 0:
		return verdict{scenario.Person, "was sent by another site to a file or a redirect"}
	case h.icons > 0:
		return verdict{scenario.Person, "fetched the site's icon with a page, as browsers do"}
	case h.views > 0 && !s.hasObjects, h.plain > 0 && h.hasty == 0:
		return verdict{scenario.Person, "opened a page whose objects are not in the log"}
	case h.usual > 0 && 2*h.usual >= h.views-1 && reads:
		return verdict{scenario.Person, "took the same steps as other people, with the objects already cached"}
	case !s.hasReferers && h.loose > 2*h.views:
		return verdict{scenario.Person, "fetched objects for a page that is not in the log"}
	case h.views > 0:
		return verdict{scenario.Program, "asked for pages but none of their objects"}
	case h.exits > 0 && h.requests <= fewExits:
		return verdict{scenario.Person, "followed a short link to another site"}
	}
	return verdict{scenario.Program, "opened no page"}
}

func isLoopback(address string) bool {
	addr, err := netip.ParseAddr(address)
	return err == nil && addr.IsLoopback()
}
