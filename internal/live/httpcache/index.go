package httpcache

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// entry is a stored response. Once others can see it, only *mark changes, under
// the cache's lock.
type entry struct {
	url     string
	key     string // url and variant
	variant cache.Variant
	status  int
	header  http.Header
	body    []byte
	from    int64 // where body begins, if it is a part
	size    int64 // of the whole, if body is a part; else 0
	terms   cache.Terms
	asked   time.Duration
	mark    *intermediary.Mark[string]
}

// newEntry copies the head of x. The body follows with completed.
func newEntry(url string, x cache.Exchange, terms cache.Terms, mark *intermediary.Mark[string]) *entry {
	e := &entry{
		url: url, variant: cache.VariantOf(x.Request, x.Response), status: x.Status,
		header: x.Response.Clone(), terms: terms, asked: x.Asked, mark: mark,
	}
	e.key = url + e.variant.Key()
	for _, name := range terms.Withheld {
		delete(e.header, name)
	}
	return e
}

// completed is a copy of e with its body.
func (e entry) completed(body []byte) *entry {
	if e.body = body; int64(len(body)) == e.size {
		e.size = 0
	}
	if e.header["Content-Length"] == nil && e.status != http.StatusNoContent {
		e.header = e.header.Clone()
		e.header["Content-Length"] = []string{strconv.Itoa(len(body))}
	}
	return &e
}

// overhead is about the memory that e takes beside its body.
func (e *entry) overhead() unit.Bytes {
	n := 700 + 3*len(e.key)
	for name, lines := range e.header {
		n += 96 + len(name)
		for _, line := range lines {
			n += 24 + len(line)
		}
	}
	for _, name := range e.terms.Withheld {
		n += 32 + len(name)
	}
	return unit.Bytes(n)
}

// maxVariants is the most responses kept for one URL; the oldest gives way.
const maxVariants = 32

// index is the stored responses. The store bounds their bodies, and limit the rest.
type index struct {
	store           *cache.Store[string, *entry]
	variants        map[string][]*entry // by URL, those with Vary, newest first
	overhead, limit unit.Bytes
	wasted          unit.Bytes
}

func (x *index) init(cfg scenario.Cache, limit unit.Bytes) {
	x.variants, x.limit = map[string][]*entry{}, limit
	x.store = cache.NewStore[string, *entry](cache.Options[string]{
		Capacity: cfg.Size, Policy: cfg.Policy,
		OnEvict: func(key string) {
			e, _ := x.store.Peek(key)
			x.forget(e)
		},
	})
}

// find prefers a response that has Vary to one that has none (RFC 9111, 4.1).
func (x *index) find(url string, request http.Header) *entry {
	for _, e := range x.variants[url] {
		if e.variant.Matches(request) {
			return e
		}
	}
	e, _ := x.store.Peek(url)
	return e
}

// put stores e in place of old, which may be nil, unless a later or a fuller
// response has been stored meanwhile.
func (x *index) put(e, old *entry) {
	if old != nil && old.key != e.key {
		x.remove(old)
	}
	if held, ok := x.store.Peek(e.key); ok {
		if held.asked > e.asked || held != old && e.partial() && !held.partial() {
			return
		}
		x.forget(held)
	}
	if !x.store.Put(e.key, e, unit.Bytes(len(e.body))) {
		return
	}
	x.overhead += e.overhead()
	if e.key != e.url {
		siblings := slices.Insert(x.variants[e.url], 0, e)
		if x.variants[e.url] = siblings; len(siblings) > maxVariants {
			x.remove(siblings[maxVariants])
		}
	}
	for x.overhead > x.limit && x.store.Evict() {
	}
}

// remove drops e if it is still stored. It may be nil.
func (x *index) remove(e *entry) {
	if e == nil {
		return
	}
	if held, _ := x.store.Peek(e.key); held == e {
		x.forget(e)
		x.store.Remove(e.key)
	}
}

func (x *index) removeAll(url string) {
	for len(x.variants[url]) > 0 {
		x.remove(x.variants[url][0])
	}
	plain, _ := x.store.Peek(url)
	x.remove(plain)
}

// forget undoes the bookkeeping for an entry that is leaving the store.
func (x *index) forget(e *entry) {
	x.overhead -= e.overhead()
	if e.mark.Unused() {
		x.wasted += unit.Bytes(len(e.body))
	}
	removeFrom(x.variants, e.url, e)
}

// removeFrom takes item out of a list, and an empty list out of the map.
func removeFrom[T comparable](lists map[string][]T, key string, item T) {
	list := lists[key]
	switch i := slices.Index(list, item); {
	case i < 0:
	case len(list) == 1:
		delete(lists, key)
	default:
		lists[key] = slices.Delete(list, i, i+1)
	}
}
