// This file reads Speculation Rules. A page names a file of them in its head. The
// browser fetches that file like any other, unless it has a fresh copy, and only
// then knows which pages to load. So rules cost a request and a round trip.

package browser

import (
	"net/http"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func (c *Catalog) isRules(id workload.ObjectID) bool {
	return id != workload.NoObject && hint.IsRules(c.Object(id).Path)
}

// rulesFile is what a file of rules says, with its pages as objects.
type rulesFile struct {
	rules hint.Speculation
	pages []workload.ObjectID
}

// rules returns what a file of rules says, which the caller must not change. The
// file's URL tells that, so its body is not needed.
func (c *Catalog) rules(file workload.ObjectID) (rules hint.Speculation, pages []workload.ObjectID) {
	c.mu.Lock()
	read, known := c.rulesFiles[file]
	c.mu.Unlock()
	if known {
		return read.rules, read.pages
	}
	object := c.Object(file)
	rules, _ = hint.ParseSpeculation(object.Path) // what is malformed names no page
	for _, url := range rules.Pages {
		pages = append(pages, c.Find(url, object.Host))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.rulesFiles[file] = rulesFile{rules, pages}
	return rules, pages
}

// expand returns hints with the pages that each file of rules lists in its place.
func (c *Catalog) expand(hints []workload.ObjectID) []workload.ObjectID {
	if !slices.ContainsFunc(hints, c.isRules) {
		return hints
	}
	var all []workload.ObjectID
	for _, id := range hints {
		if c.isRules(id) {
			_, pages := c.rules(id)
			all = append(all, pages...)
		} else {
			all = append(all, id)
		}
	}
	return all
}

// fetchRules gets a file of rules for the page in the window.
func (b *Browser) fetchRules(now time.Duration, file workload.ObjectID) {
	if b.habits.Rules != hint.RulesFollowed || b.habits.Prefetch == scenario.PrefetchNone {
		_, pages := b.catalog.rules(file)
		b.ignore(now, event.Unsupported, b.shownPage, pages...)
		return
	}
	if rules, _ := b.catalog.rules(file); rules.Intent != "" {
		b.eagerness = rules.Intent
	}
	if entry, ok := b.cache.Get(file); ok && entry.freshness.Fresh(now) {
		b.applyRules(now, file)
		return
	}
	if b.awaitedRules = append(b.awaitedRules, file); b.inFlight[file] == nil {
		b.askForRules(now, file, b.shownPage)
	}
}

func (b *Browser) askForRules(now time.Duration, file, page workload.ObjectID) {
	f := b.newFetch(now, file, page, cacheEntry{})
	f.Reports, f.Warmup, f.purpose = nil, b.warmup, forRules // no predictor sees this request
	b.inFlight[file] = f
	b.fetches++
	b.pool.Enqueue(f, b.catalog.Object(file).Host)
}

// receiveRules ends the fetch of a file of rules. They apply if the page that
// named them is still in the window.
func (b *Browser) receiveRules(now time.Duration, f *Fetch, r *Response, failure string) {
	entry, arrived := b.entryFor(now, f, r), failure == "" && r.Status == http.StatusOK
	if arrived && r.Storable {
		b.store(f.Object, entry)
	}
	e := b.fetchEvent(now, f, r, entry, failure)
	e.Kind, e.HintedBy = event.Rules, b.url(f.Referer)
	b.driver.Record(e)
	if i := slices.Index(b.awaitedRules, f.Object); i >= 0 {
		if b.awaitedRules = slices.Delete(b.awaitedRules, i, i+1); arrived {
			b.applyRules(now, f.Object)
		}
	}
}

// applyRules begins a speculation on each page that a file lists, up to the browser's limit.
func (b *Browser) applyRules(now time.Duration, file workload.ObjectID) {
	rules, pages := b.catalog.rules(file)
	if rules.Intent != "" {
		b.intent = rules
	}
	for _, page := range pages {
		switch {
		case page == workload.NoObject || page == b.shownPage || b.speculationOn(page) != nil:
		case len(b.speculations) >= min(b.habits.MaxPages, b.settings.MaxHints):
			b.ignore(now, event.OverLimit, b.shownPage, page)
		default:
			b.speculate(page, rules.Prerender && len(b.speculations) < b.habits.MaxPrerenders)
		}
	}
}
