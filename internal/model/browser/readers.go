// This file tells a proxy or a surrogate which hints a client follows, so that its
// predictor need not offer others.

package browser

import (
	"net/http"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// ReadersIn returns a function that gives the reader of each client of a run. Where
// a proxy prefetches, any hint may be of use to it, and the function is nil.
func ReadersIn(sc *scenario.Scenario, w *workload.Workload) func(client string, _ http.Header) hint.Reader {
	if proxyPrefetches(sc) {
		return nil
	}
	if len(sc.Clients.Classes) == 0 && !sc.Surrogate.HasIntent() {
		reader := HabitsOf(&sc.Clients.Browser).Reader
		return func(string, http.Header) hint.Reader { return reader }
	}
	readers := make(map[string]hint.Reader, len(w.Clients))
	for i := range w.Clients {
		c := &w.Clients[i]
		_, settings := sc.Clients.For(sc.Seed, c.Name, c.Agent)
		reader := HabitsOf(settings).Reader
		reader.Touch = pointingOf(&settings.Pointing, c.Agent).hoverShare < 0.5
		readers[c.Name] = reader
	}
	return func(client string, _ http.Header) hint.Reader { return readers[client] }
}

// ReaderOfRequest gives the reader of a real client, by its User-Agent. A client
// that is no known browser follows every hint, and so does a proxy that adds Via.
func ReaderOfRequest(_ string, request http.Header) hint.Reader {
	switch agent := request.Get("User-Agent"); {
	case request["Via"] != nil:
		return hint.Reader{Proxied: true}
	case strings.Contains(agent, "Chrome/"):
		reader := chromium.Reader
		reader.Touch = strings.Contains(agent, "Android")
		return reader
	case strings.Contains(agent, "Firefox/"):
		return firefox.Reader
	case strings.Contains(agent, "Safari/"): // so too every browser on iOS, which calls itself CriOS or FxiOS
		return safari.Reader
	}
	return hint.Reader{}
}

// FollowsRules reports whether any client of a run follows Speculation Rules.
func FollowsRules(sc *scenario.Scenario) bool {
	return anyReader(sc, func(r hint.Reader) bool { return r.Rules == hint.RulesFollowed })
}

// FollowsLinks reports whether any client or proxy of a run follows Link hints.
func FollowsLinks(sc *scenario.Scenario) bool {
	return proxyPrefetches(sc) || anyReader(sc, func(r hint.Reader) bool { return !r.NoLink })
}

func proxyPrefetches(sc *scenario.Scenario) bool {
	return slices.ContainsFunc(sc.Proxies, func(p scenario.Proxy) bool { return p.Prefetch })
}

func anyReader(sc *scenario.Scenario, is func(hint.Reader) bool) bool {
	if len(sc.Clients.Classes) == 0 {
		return is(HabitsOf(&sc.Clients.Browser).Reader)
	}
	return slices.ContainsFunc(sc.Clients.Classes, func(c scenario.Class) bool { return is(HabitsOf(&c.Browser).Reader) })
}
