package watch

import (
	"cmp"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	tableBytes = 4 << 20
	rowBytes   = 256 // about what a row costs beside its URL
)

// Row is the Tally of one URL, for one kind of hint or one reason.
type Row struct {
	URL, Label string
	Tally
}

// Listing is the head of a table.
type Listing struct {
	Rows      []Row
	More      int   // rows that are left out
	Forgotten int64 // rows dropped to make room; one that came back counts from then
}

type rowKey struct{ url, label string }

// table forgets the rows that have been idle longest.
type table struct {
	rows  map[rowKey]*Tally
	order *cache.Store[rowKey, struct{}]
}

func newTable() table {
	rows := map[rowKey]*Tally{}
	return table{rows, cache.NewStore[rowKey, struct{}](cache.Options[rowKey]{Capacity: tableBytes, OnEvict: func(key rowKey) { delete(rows, key) }})}
}

func (t table) row(url, label string) *Tally {
	key := rowKey{url, label}
	if _, ok := t.order.Get(key); !ok {
		key.url = strings.Clone(url)
		t.order.Put(key, struct{}{}, unit.Bytes(rowBytes+len(url)))
		t.rows[key] = new(Tally)
	}
	return t.rows[key]
}

func (t table) top(most int) Listing {
	rows := make([]Row, 0, len(t.rows))
	for key, tally := range t.rows {
		rows = append(rows, Row{key.url, key.label, *tally})
	}
	slices.SortFunc(rows, func(a, b Row) int {
		return cmp.Or(cmp.Compare(b.Hints, a.Hints), cmp.Compare(a.URL, b.URL), cmp.Compare(a.Label, b.Label))
	})
	most = min(most, len(rows))
	return Listing{rows[:most], len(rows) - most, t.order.Evictions()}
}
