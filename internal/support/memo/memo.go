// Package memo speeds up maps whose keys are strings.
//
// A simulation looks up the very same strings, such as its URLs and its clients'
// names, millions of times. A small table in front of the map finds one by its
// address, with no hashing and no trip to main memory. The address only picks the
// slot, and the key is still compared, so no result depends on it. Without these
// tables the million-line benchmark takes about 4% more CPU time.
package memo

import "unsafe"

const memoBits = 11

// Table remembers what a map gave for strings seen lately.
type Table[V any] struct {
	slots *[1 << memoBits]memoSlot[V]
	puts  int
}

type memoSlot[V any] struct {
	key   string
	value V
}

func slotOf(key string) uint64 {
	return uint64(uintptr(unsafe.Pointer(unsafe.StringData(key)))) * 0x9e3779b97f4a7c15 >> (64 - memoBits)
}

// Get gives a value that was put for key, not necessarily the last.
func (m *Table[V]) Get(key string) (value V, ok bool) {
	if m.slots == nil || key == "" {
		return value, false
	}
	s := &m.slots[slotOf(key)]
	return s.value, s.key == key
}

// Put may remember value. A memo that is little used takes no memory.
func (m *Table[V]) Put(key string, value V) {
	if m.puts++; m.puts == 2<<memoBits {
		m.slots = new([1 << memoBits]memoSlot[V])
	}
	if m.slots != nil {
		m.slots[slotOf(key)] = memoSlot[V]{key, value}
	}
}
