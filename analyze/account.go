package analyze

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/event"
)

// HintAccount follows the hints of a run from the predictor to the user. A hint
// is counted each time that it is given.
type HintAccount struct {
	Given    int    `json:"given"`              // by the predictors of the surrogate and of proxies
	Withheld []Drop `json:"withheld,omitempty"` // by their hosts; the commonest reason first
	Ignored  []Drop `json:"ignored,omitempty"`  // by the browsers; likewise
	Fetched  int    `json:"fetched"`            // prefetches that clients and proxies began
	Missing  *Drop  `json:"missing,omitempty"`  // those that were answered 404 or 410
	Used     int    `json:"used"`               // hits, late ones too
}

// Drop is the hints that came to nothing for one reason.
type Drop struct {
	Reason  string `json:"reason"`
	Count   int    `json:"count"`
	Example string `json:"example"` // of their URLs, the first in alphabetical order
}

func (d *Drop) add(urls ...string) {
	for _, url := range urls {
		d.Count++
		if url = validText(url); d.Count == 1 || url < d.Example {
			d.Example = url
		}
	}
}

// drops are by reason. There are few, so a list serves.
type drops []Drop

func (all *drops) add(e *event.Event) (hints int) {
	reason := validText(string(e.Outcome))
	i := slices.IndexFunc(*all, func(d Drop) bool { return d.Reason == reason })
	if i < 0 {
		i, *all = len(*all), append(*all, Drop{Reason: reason})
	}
	(*all)[i].add(e.Hints...)
	return len(e.Hints)
}

func (all drops) commonestFirst() []Drop {
	slices.SortFunc(all, func(a, b Drop) int { return cmp.Or(b.Count-a.Count, cmp.Compare(a.Reason, b.Reason)) })
	return all
}

// account adds up a HintAccount.
type account struct {
	given             int
	withheld, ignored drops
	missing           Drop
}

func (a *account) record(e *event.Event) {
	switch e.Kind {
	case event.Server, event.Proxy:
		a.given += e.HintsAllowed
	case event.Withheld:
		a.given += a.withheld.add(e)
	case event.Ignored:
		a.ignored.add(e)
	case event.Prefetch, event.ProxyPrefetch:
		if e.Status == http.StatusNotFound || e.Status == http.StatusGone {
			a.missing.add(e.URL)
		}
	}
}

// finish gives the account of r, or nil if it had no hints.
func (a *account) finish(r *Run) *HintAccount {
	sum := &HintAccount{Given: a.given, Withheld: a.withheld.commonestFirst(), Ignored: a.ignored.commonestFirst()}
	count := func(p Prefetching) {
		sum.Fetched += p.Prefetches + p.Cancelled + p.PrefetchErrors
		sum.Used += p.PrefetchHits + p.LateHits
	}
	count(r.Prefetching)
	for _, proxy := range r.Proxies {
		count(proxy.Prefetching)
	}
	if a.missing.Count > 0 {
		a.missing.Reason, sum.Missing = "not_found", &a.missing
	}
	if sum.Given+sum.Fetched+len(sum.Ignored) == 0 {
		return nil
	}
	return sum
}
