// These are the words that the scripts of real browsers' habits add:
//
//	embeds PAGE URL...      these objects usually load with the page
//	TIME head URL [...]     the head of that fetch's response arrives; it takes the options of done
//
// A response's hints may include files of rules, which are written prefetch:/x+/y
// and prerender:/x+/y, or prefetch@moderate for a stock rule.
// The option forbids-links gives it such a policy.

package browser

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func (p *player) embeds(page string, urls []string) {
	id, s := p.logged(page), &p.workload.Structure
	for len(s.Usual) <= int(id) {
		s.Usual = append(s.Usual, nil)
	}
	for _, url := range urls {
		s.Usual[id] = append(s.Usual[id], p.logged(url))
	}
}

func (p *player) head(b *Browser, now time.Duration, url string, options []string) {
	i := slices.IndexFunc(p.sent, func(s sentFetch) bool { return p.url(s.fetch.Object) == url })
	if i < 0 {
		p.t.Fatalf("%s: %s is not being fetched", p.place, url)
	}
	b.Head(now, p.sent[i].fetch, p.response(now, options))
}

// hinted returns the object that a script's hint names.
func (p *player) hinted(word string) workload.ObjectID {
	if action, intent, ok := strings.Cut(word, "@"); ok {
		word = hint.Speculation{Intent: scenario.Intent(intent), Prerender: action == "prerender"}.URL()
	} else if action, list, ok := strings.Cut(word, ":/"); ok {
		word = hint.Speculation{Pages: strings.Split("/"+list, "+"), Prerender: action == "prerender"}.URL()
	}
	return p.catalog.Find(word, 0)
}

// shortRules writes a file of rules as the scripts do, and leaves any other URL.
func shortRules(url string) string {
	rules, ok := hint.ParseSpeculation(url)
	action := map[bool]string{false: "prefetch", true: "prerender"}[rules.Prerender]
	switch {
	case !ok:
		return url
	case rules.Intent != "":
		return action + "@" + string(rules.Intent)
	}
	return action + ":" + strings.Join(rules.Pages, "+")
}

func TestARealClientIsKnownByItsUserAgent(t *testing.T) {
	const webKit = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) "
	follows := hint.Reader{OnPagesOnly: true, Rules: hint.RulesFollowed}
	linksOnly := hint.Reader{OnPagesOnly: true, Rules: hint.RulesIgnored}
	nothing := hint.Reader{OnPagesOnly: true, NoLink: true, Rules: hint.RulesIgnored}
	for agent, want := range map[string]hint.Reader{
		webKit + "Chrome/156.0.0.0 Safari/537.36":                  follows,
		webKit + "Chrome/156.0.0.0 Safari/537.36 Edg/156.0.0.0":    follows,
		webKit + "Version/26.0 Safari/605.1.15":                    nothing,
		webKit + "CriOS/156.0.0.0 Mobile/15E148 Safari/604.1":      nothing,
		"Mozilla/5.0 (X11; rv:140.0) Gecko/20100101 Firefox/140.0": linksOnly,
		"Mozilla/5.0 (Linux; Android 10; K) Chrome/156.0.0.0":      {OnPagesOnly: true, Rules: hint.RulesFollowed, Touch: true},
		"curl/8.14.1": {},
		"":            {},
	} {
		if got := ReaderOfRequest("", http.Header{"User-Agent": {agent}}); got != want {
			t.Errorf("%s follows %+v, want %+v", agent, got, want)
		}
		if got := ReaderOfRequest("", http.Header{"User-Agent": {agent}, "Via": {"1.1 cache"}}); got != (hint.Reader{Proxied: true}) {
			t.Errorf("%s follows %+v through a proxy, which may prefetch anything", agent, got)
		}
	}
}

func TestUnderAStockRuleAPhonesReaderDoesNotHover(t *testing.T) {
	w := &workload.Workload{Clients: []workload.Client{{Name: "phone", Agent: scenario.ChromiumMobile}, {Name: "desktop", Agent: scenario.ChromiumDesktop}}}
	readerOf := ReadersIn(parseScenario(t, "surrogate.intent=moderate"), w)
	if !readerOf("phone", nil).Touch || readerOf("desktop", nil).Touch {
		t.Errorf("a phone is %+v, and a desktop %+v", readerOf("phone", nil), readerOf("desktop", nil))
	}
}

func TestARunsReadersFollowItsClassesAndProxies(t *testing.T) {
	const classes = "clients.classes=[{name: apple, browser: safari, share: 1}, {name: other, browser: chromium, share: 1}]"
	sc := parseScenario(t, classes)
	w := new(workload.Workload)
	for _, name := range strings.Fields("a b c d e f g h") {
		w.Clients = append(w.Clients, workload.Client{Name: name})
	}
	seen := map[string]bool{}
	for _, c := range w.Clients {
		client := c.Name
		class, _ := sc.Clients.Of(sc.Seed, client)
		if seen[class] = true; ReadersIn(sc, w)(client, nil).NoLink != (class == "apple") {
			t.Errorf("%s, of class %s, follows %+v", client, class, ReadersIn(sc, w)(client, nil))
		}
	}
	if len(seen) != 2 {
		t.Errorf("the clients are of the classes %v", seen)
	}
	if ReadersIn(parseScenario(t, classes, "proxies=[{cache: 1MB, prefetch: true}]"), w) != nil {
		t.Error("a proxy that prefetches can use every hint")
	}
}
