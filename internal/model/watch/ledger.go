// Package watch keeps the account of a role that only watches: which hints it
// would have sent, which of them the same client then asked for, and which it withheld.
package watch

import (
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Window is how soon a client must ask for a URL for its hint to count as used.
// Chromium keeps a page that rules prefetched for this long.
const Window = 5 * time.Minute

// maxOpen is how many hints and recent fetches are remembered, over all clients.
const maxOpen = 200_000

// Kind is the form in which a hint would have gone out.
type Kind uint8

// The kinds.
const (
	Link       Kind = iota // with a page
	LinkOnFile             // with an image or another file, which Chromium ignores
	Rules
	Prerender
	Early // in a 103
	Kinds // their number

	held = Kinds // marks an open entry that is no hint: the client has a fresh copy
)

func (k Kind) String() string {
	return [...]string{"link", "link_on_file", "rules", "prerender", "early_hint"}[k]
}

// Tally counts hints and what followed them.
type Tally struct {
	Hints   int64
	Used    int64      // the client asked for the URL within Window
	Refused int64      // it did, and a prefetch that was answered so would have been refused
	Unused  unit.Bytes // the bodies of all but the Used, where their sizes are known
}

// Totals are exact, whatever the tables of URLs have forgotten.
type Totals struct {
	Requests  int64
	NotPublic int64      // whole answers that were not publicly cacheable
	Sent      unit.Bytes // bodies
	Intents   int64      // pages that would have had a rule to prefetch on hover or press
	CutShort  int64      // hints forgotten before their Window had ended
	Kinds     [Kinds]Tally
	Withheld  [hint.Reasons]int64
}

// Ledger is bounded, and holds no client's name. It is not safe for concurrent use.
type Ledger struct {
	Totals
	now      time.Duration
	open     *cache.Store[random.Key, entry]
	hinted   table
	withheld table
}

// entry is a hint that has not been used, or a fetch.
type entry struct {
	until time.Duration
	kind  Kind
	size  unit.Bytes
	row   *Tally
}

// NewLedger returns one that has seen nothing.
func NewLedger() *Ledger {
	l := &Ledger{hinted: newTable(), withheld: newTable()}
	l.open = cache.NewStore[random.Key, entry](cache.Options[random.Key]{
		Capacity: unit.Unlimited, MaxEntries: maxOpen, Policy: "fifo",
		OnEvict: func(key random.Key) {
			if e, ok := l.find(key); ok && e.kind != held {
				l.CutShort++
			}
		},
	})
	return l
}

func keyOf(client, url string, kind Kind) random.Key {
	return random.Key(0).With(client).Nth(0).With(url).Nth(int(kind))
}

func (l *Ledger) find(key random.Key) (entry, bool) {
	e, ok := l.open.Peek(key)
	return e, ok && l.now <= e.until
}

func (l *Ledger) put(key random.Key, e entry) {
	e.until = l.now + Window
	l.open.Remove(key) // so that it goes to the back of the queue
	l.open.Put(key, e, 0)
}

// Request is one that a visitor made, and no prefetch.
type Request struct {
	Client, URL string
	Fresh       bool // the browser may use the answer again without asking
	Unfit       bool // it set a cookie or redirected
	NotPublic   bool
}

// Asked notes a request, before any hint that goes with its answer.
func (l *Ledger) Asked(now time.Duration, r Request) {
	l.now = max(l.now, now)
	l.Requests++
	if r.NotPublic {
		l.NotPublic++
	}
	for kind := range Kinds {
		key := keyOf(r.Client, r.URL, kind)
		e, ok := l.find(key)
		if !ok {
			continue
		}
		l.open.Remove(key)
		for _, t := range [...]*Tally{&l.Kinds[kind], e.row} {
			if r.Unfit && kind != Early { // a preload is an ordinary request
				t.Refused++
			} else {
				t.Used, t.Unused = t.Used+1, t.Unused-e.size
			}
		}
	}
	if r.Fresh {
		l.put(keyOf(r.Client, r.URL, held), entry{kind: held})
	}
}

// Hinted notes a hint that would have gone out. It does not count if the browser
// would fetch nothing, since within Window it has fetched the URL or had the same hint.
func (l *Ledger) Hinted(now time.Duration, client, url string, kind Kind, size unit.Bytes) {
	l.now = max(l.now, now)
	key := keyOf(client, url, kind)
	_, repeated := l.find(key)
	if _, has := l.find(keyOf(client, url, held)); has || repeated {
		return
	}
	row := l.hinted.row(url, kind.String())
	for _, t := range [...]*Tally{&l.Kinds[kind], row} {
		t.Hints, t.Unused = t.Hints+1, t.Unused+size
	}
	l.put(key, entry{kind: kind, size: size, row: row})
}

// Withhold notes a hint that a rule stopped. Such a URL may be a secret, so only the keys of its query are kept.
func (l *Ledger) Withhold(url string, why hint.Reason) {
	l.Withheld[why]++
	l.withheld.row(withoutValues(url[:min(len(url), hint.MaxURL)]), why.String()).Hints++
}

func withoutValues(url string) string {
	url, query, hasQuery := strings.Cut(url, "?")
	if path, _, hasParams := strings.Cut(url, ";"); hasParams {
		url = path + ";*"
	}
	if !hasQuery {
		return url
	}
	pairs := strings.Split(query, "&")
	for i, pair := range pairs {
		if key, _, hasValue := strings.Cut(pair, "="); hasValue {
			pairs[i] = key + "=*"
		} else {
			pairs[i] = "*"
		}
	}
	return url + "?" + strings.Join(pairs, "&")
}

// HintedURLs lists the URLs that would have been hinted most often, by Kind.
func (l *Ledger) HintedURLs(most int) Listing { return l.hinted.top(most) }

// WithheldURLs lists those that were withheld most often, by reason.
func (l *Ledger) WithheldURLs(most int) Listing { return l.withheld.top(most) }
