// Package bounded has the table in which a predictor keeps what it knows of URLs and
// clients, within a limit.
package bounded

import "strings"

// ID names a row of a table. Once the row is evicted the id names nothing,
// even when its slot is used again. The zero id names nothing.
type ID struct{ Slot, generation uint32 }

// Table interns keys, and holds a value for at most limit of them. When it is
// full, a row that has not been used again since the last sweep makes room
// (CLOCK), so a flood of new keys does not push out the popular ones.
type Table[K comparable, V any] struct {
	Limit int
	slots map[K]uint32
	rows  []Row[K, V]
	hand  int
}

// Row is one key of a Table, with its value.
type Row[K comparable, V any] struct {
	Key        K
	generation uint32
	reused     bool
	Value      V
}

// Find returns nil if key is unknown. Pointers last until the next add.
func (t *Table[K, V]) Find(key K) (ID, *V) {
	slot, ok := t.slots[key]
	if !ok {
		return ID{}, nil
	}
	r := &t.rows[slot]
	r.reused = true
	return ID{slot, r.generation}, &r.Value
}

// Add gives an unknown key a row.
func (t *Table[K, V]) Add(key K) (ID, *V) {
	if t.slots == nil {
		t.slots = map[K]uint32{}
	}
	slot := len(t.rows)
	if slot < t.Limit {
		t.rows = append(t.rows, Row[K, V]{})
	} else {
		for ; t.rows[t.hand].reused; t.hand = (t.hand + 1) % t.Limit {
			t.rows[t.hand].reused = false
		}
		slot, t.hand = t.hand, (t.hand+1)%t.Limit
		delete(t.slots, t.rows[slot].Key)
	}
	r := &t.rows[slot]
	*r = Row[K, V]{Key: key, generation: r.generation + 1}
	t.slots[key] = uint32(slot)
	return ID{uint32(slot), r.generation}, &r.Value
}

// Ensure finds or adds a key.
func (t *Table[K, V]) Ensure(key K) (ID, *V) {
	if i, v := t.Find(key); v != nil {
		return i, v
	}
	return t.Add(key)
}

// At returns nil if the row is gone.
func (t *Table[K, V]) At(i ID) *Row[K, V] {
	if int(i.Slot) >= len(t.rows) || t.rows[i.Slot].generation != i.generation {
		return nil
	}
	return &t.rows[i.Slot]
}

// All yields every row, in an order that depends only on the calls so far.
func (t *Table[K, V]) All(yield func(ID, *Row[K, V]) bool) {
	for slot := range t.rows {
		if r := &t.rows[slot]; !yield(ID{uint32(slot), r.generation}, r) {
			return
		}
	}
}

// Intern finds or adds a name. It keeps a copy, which pins no request's memory.
func Intern[V any](t *Table[string, V], name string) (ID, *V) {
	if i, v := t.Find(name); v != nil {
		return i, v
	}
	return t.Add(strings.Clone(name))
}

// Len is the number of rows.
func (t *Table[K, V]) Len() int { return len(t.rows) }
