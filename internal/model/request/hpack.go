package request

// HPACK (RFC 7541) writes a field as an index into a table, if it is there, or else
// as text, which it then adds to the table. A fixed table of common fields comes
// first, and the connection's own follows, newest first.
//
// This file makes the choices of x/net's encoder, but only counts the bytes. The
// real encoder's maps would take more time than all the rest of a virtual run.

import (
	"bytes"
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
	name   string // as net/http spells it
	index  int    // the last with the name
	values []string
}

// fixedNames is the fixed table, by the length of each name.
var fixedNames = func() (names [32][]fixedName) {
	for index := 1; index <= hpackFixedFields; index++ {
		fields, _ := hpack.NewDecoder(0, nil).DecodeFull([]byte{0x80 | byte(index)}) // each of these indexes is valid
		name := http.CanonicalHeaderKey(fields[0].Name)
		list := names[len(name)]
		if len(list) == 0 || list[len(list)-1].name != name {
			list = append(list, fixedName{name: name})
		}
		last := &list[len(list)-1]
		last.index, last.values, names[len(name)] = index, append(last.values, fields[0].Value), list
	}
	return names
}()

// findFixed gives nil if the fixed table lacks the name.
func findFixed(name string) *fixedName {
	if len(name) >= len(fixedNames) {
		return nil
	}
	list := fixedNames[len(name)]
	for i := range list {
		if list[i].name[0] == name[0] && list[i].name == name {
			return &list[i]
		}
	}
	return nil
}

func (f Field) tableBytes() int { return len(f.Name) + len(f.Value) + hpackEntryBytes }

// sketch is the same for equal fields, and seldom for others. It reads only their
// lengths and a few bytes near the end, where paths, numbers and dates differ.
func sketch(name, value string) byte {
	s := uint32(len(value))<<5 + uint32(len(name))
	if n := len(value); n >= 8 {
		s += uint32(value[n-1])<<24 + uint32(value[n-5])<<18 + uint32(value[n-6])<<14 + uint32(value[n-8])<<10
	} else if n > 0 {
		s += uint32(value[n-1])<<24 + uint32(value[n/2])<<16
	}
	return byte(s * 0x9e3779b1 >> 24)
}

// hpackTable is a connection's own table. Names must be in canonical form.
type hpackTable struct {
	fields   []Field // oldest first; none is in the table twice
	sketches []byte  // of each of them, which are much quicker to search
	dropped  int     // how many of the oldest have left the table
	size     int
}

func (t *hpackTable) reset() { *t = hpackTable{fields: t.fields[:0], sketches: t.sketches[:0]} }

// index is the index on the wire of fields[i].
func (t *hpackTable) index(i int) int { return hpackFixedFields + len(t.fields) - i }

// encode returns the number of bytes that a field takes.
func (t *hpackTable) encode(name, value string) int {
	key := sketch(name, value)
	for i := t.dropped; ; i++ {
		skipped := bytes.IndexByte(t.sketches[i:], key)
		if skipped < 0 {
			return t.encodeNew(name, value, key)
		}
		if i += skipped; t.fields[i].Value == value && t.fields[i].Name == name {
			return integerBytes(t.index(i), 7)
		}
	}
}

// encodeNew is encode for a field that t lacks.
func (t *hpackTable) encodeNew(name, value string, key byte) int {
	var nameIndex int
	if fixed := findFixed(name); fixed == nil {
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
		return 1 + textBytes(name, &nameCode) + textBytes(value, &valueCode)
	}
	return integerBytes(nameIndex, prefixBits) + textBytes(value, &valueCode)
}

// newestNamed gives the index of the newest field with this name, or 0.
func (t *hpackTable) newestNamed(name string) int {
	for i := len(t.fields) - 1; i >= t.dropped; i-- {
		if t.fields[i].Name == name {
			return t.index(i)
		}
	}
	return 0
}

// add puts f in the table, and drops the oldest fields until it fits.
func (t *hpackTable) add(f Field, key byte) {
	for t.size += f.tableBytes(); t.size > hpackTableBytes; t.dropped++ {
		t.size -= t.fields[t.dropped].tableBytes()
	}
	if 2*t.dropped > len(t.fields) {
		t.fields, t.sketches, t.dropped = slices.Delete(t.fields, 0, t.dropped), slices.Delete(t.sketches, 0, t.dropped), 0
	}
	t.fields, t.sketches = append(t.fields, f), append(t.sketches, key)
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

// valueCode has the bits that each byte takes in HPACK's Huffman code, and nameCode
// those that it takes in a name, which h2 spells in lower case.
var valueCode, nameCode = func() (value, name [256]uint8) {
	for c := range value {
		value[c] = uint8(hpack.HuffmanEncodeLength(strings.Repeat(string([]byte{byte(c)}), 8)))
	}
	name = value
	copy(name['A':'Z'+1], value['a':])
	return value, name
}()

// textBytes is the size of text with its length, in Huffman's code if that is shorter.
func textBytes(text string, code *[256]uint8) int {
	bits, rest := 0, text
	for ; len(rest) >= 4; rest = rest[4:] { // a browser's padding is hundreds of bytes
		bits += int(code[rest[0]] + code[rest[1]] + code[rest[2]] + code[rest[3]]) // each is at most 30
	}
	for i := range len(rest) {
		bits += int(code[rest[i]])
	}
	n := min(len(text), (bits+7)/8)
	return integerBytes(n, 7) + n
}
