package request

// HPACK (RFC 7541) writes a field as an index into a table, if it is there, or else
// as text, which it then adds to the table. A fixed table of common fields comes
// first, and the connection's own follows, newest first.
//
// This file makes the choices of x/net's encoder, but only counts the bytes. The
// real encoder's maps would take more time than all the rest of a virtual run.

import (
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http2/hpack"
)

const (
	hpackTableBytes  = 4096
	hpackEntryBytes  = 32 // what an entry counts for, beyond its name and value
	hpackFixedFields = 61
	fixedFieldBytes  = 1 // what a field takes if the fixed table has it, value and all
)

// fixedName is what the fixed table has under one name.
type fixedName struct {
	index  int // the last with the name
	values []string
}

// fixedNames is the fixed table, by each name as net/http spells it.
var fixedNames = func() map[string]*fixedName {
	names := map[string]*fixedName{}
	for index := 1; index <= hpackFixedFields; index++ {
		fields, _ := hpack.NewDecoder(0, nil).DecodeFull([]byte{0x80 | byte(index)}) // each of these indexes is valid
		name := http.CanonicalHeaderKey(fields[0].Name)
		if names[name] == nil {
			names[name] = new(fixedName)
			names[fields[0].Name] = names[name]
		}
		names[name].index, names[name].values = index, append(names[name].values, fields[0].Value)
	}
	return names
}()

func (f Field) tableBytes() int { return len(f.Name) + len(f.Value) + hpackEntryBytes }

// sketch is the same for equal fields, and seldom for others. It reads only their
// lengths and a few bytes near the end, where paths, numbers and dates differ.
func sketch(name, value string) uint32 {
	s := uint32(len(value))<<5 + uint32(len(name))
	if n := len(value); n >= 8 {
		return s + uint32(value[n-1])<<24 + uint32(value[n-5])<<18 + uint32(value[n-6])<<14 + uint32(value[n-8])<<10
	} else if n > 0 {
		return s + uint32(value[n-1])<<24 + uint32(value[n/2])<<16
	}
	return s
}

// hpackTable is a connection's own table. A name must always be spelt the same way.
type hpackTable struct {
	fields   []Field  // oldest first; none is there twice
	sketches []uint32 // of each of them, since numbers are quicker to search
	size     int
}

func (t *hpackTable) reset() { *t = hpackTable{fields: t.fields[:0], sketches: t.sketches[:0]} }

// index is the index on the wire of fields[i].
func (t *hpackTable) index(i int) int { return hpackFixedFields + len(t.fields) - i }

// encode returns the number of bytes that a field takes.
func (t *hpackTable) encode(name, value string) int {
	key := sketch(name, value)
	for i, other := range t.sketches {
		if other == key && t.fields[i].Value == value && t.fields[i].Name == name {
			return integerBytes(t.index(i), 7)
		}
	}
	nameIndex := 0
	if fixed := fixedNames[name]; fixed == nil {
		nameIndex = t.newestNamed(name)
	} else if nameIndex = fixed.index; slices.Contains(fixed.values, value) {
		return fixedFieldBytes
	}
	prefixBits := 4
	if f := (Field{name, value}); f.tableBytes() <= hpackTableBytes {
		prefixBits = 6
		t.add(f, key)
	}
	if nameIndex == 0 {
		return 1 + nameBytes(name) + textBytes(value)
	}
	return integerBytes(nameIndex, prefixBits) + textBytes(value)
}

// newestNamed gives the index of the newest field with this name, or 0.
func (t *hpackTable) newestNamed(name string) int {
	for i := len(t.fields) - 1; i >= 0; i-- {
		if t.fields[i].Name == name {
			return t.index(i)
		}
	}
	return 0
}

// add puts f in the table, and drops the oldest fields until it fits.
func (t *hpackTable) add(f Field, key uint32) {
	dropped := 0
	for t.size += f.tableBytes(); t.size > hpackTableBytes; dropped++ {
		t.size -= t.fields[dropped].tableBytes()
	}
	t.fields, t.sketches = append(t.fields[dropped:], f), append(t.sketches[dropped:], key)
}

// integerBytes is the size of n, which starts in so many bits of a byte.
func integerBytes(n, prefixBits int) int {
	if n -= 1<<prefixBits - 1; n < 0 {
		return 1
	}
	size := 2
	for ; n >= 128; n >>= 7 {
		size++
	}
	return size
}

// nameBytes is the size of a name, which h2 spells in lower case.
func nameBytes(name string) int { return textBytes(strings.ToLower(name)) }

// textBytes is the size of text with its length, in Huffman's code if that is shorter.
func textBytes(text string) int {
	n := min(len(text), int(hpack.HuffmanEncodeLength(text)))
	return integerBytes(n, 7) + n
}
