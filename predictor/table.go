package predictor

import "strings"

// id names a row of a table. Once the row is evicted the id names nothing,
// even when its slot is used again. The zero id names nothing.
type id struct{ slot, generation uint32 }

// table interns keys, and holds a value for at most limit of them. When it is
// full, a row that has not been used again since the last sweep makes room
// (CLOCK), so a flood of new keys does not push out the popular ones.
type table[K comparable, V any] struct {
	limit int
	slots map[K]uint32
	rows  []row[K, V]
	hand  int
}

type row[K comparable, V any] struct {
	key        K
	generation uint32
	reused     bool
	value      V
}

// find returns nil if key is unknown. Pointers last until the next add.
func (t *table[K, V]) find(key K) (id, *V) {
	slot, ok := t.slots[key]
	if !ok {
		return id{}, nil
	}
	r := &t.rows[slot]
	r.reused = true
	return id{slot, r.generation}, &r.value
}

// add gives an unknown key a row.
func (t *table[K, V]) add(key K) (id, *V) {
	if t.slots == nil {
		t.slots = map[K]uint32{}
	}
	slot := len(t.rows)
	if slot < t.limit {
		t.rows = append(t.rows, row[K, V]{})
	} else {
		for ; t.rows[t.hand].reused; t.hand = (t.hand + 1) % t.limit {
			t.rows[t.hand].reused = false
		}
		slot, t.hand = t.hand, (t.hand+1)%t.limit
		delete(t.slots, t.rows[slot].key)
	}
	r := &t.rows[slot]
	*r = row[K, V]{key: key, generation: r.generation + 1}
	t.slots[key] = uint32(slot)
	return id{uint32(slot), r.generation}, &r.value
}

// ensure finds or adds a key.
func (t *table[K, V]) ensure(key K) (id, *V) {
	if i, v := t.find(key); v != nil {
		return i, v
	}
	return t.add(key)
}

// at returns nil if the row is gone.
func (t *table[K, V]) at(i id) *row[K, V] {
	if int(i.slot) >= len(t.rows) || t.rows[i.slot].generation != i.generation {
		return nil
	}
	return &t.rows[i.slot]
}

// all yields every row, in an order that depends only on the calls so far.
func (t *table[K, V]) all(yield func(id, *row[K, V]) bool) {
	for slot := range t.rows {
		if r := &t.rows[slot]; !yield(id{uint32(slot), r.generation}, r) {
			return
		}
	}
}

// intern finds or adds a name. It keeps a copy, which pins no request's memory.
func intern[V any](t *table[string, V], name string) (id, *V) {
	if i, v := t.find(name); v != nil {
		return i, v
	}
	return t.add(strings.Clone(name))
}
