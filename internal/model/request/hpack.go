package request

// HPACK (RFC 7541) writes a field as an index into a table, if it is there, or else
// as text, which it then adds to the table. A fixed table of common fields comes
// first, and the connection's own follows, newest first.
//
// This file makes the choices of x/net's encoder, but only counts the bytes. The
// real encoder's maps would take more time than all the rest of a virtual run.

import (
	"net/http"
	"strings"

	"golang.org/x/net/http2/hpack"
)

const (
	hpackTableBytes  = 4096
	hpackEntryBytes  = 32 // what an entry counts for, beyond its name and value
	hpackFixedFields = 61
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

type hpackField struct{ name, value string }

func (f hpackField) size() int { return len(f.name) + len(f.value) + hpackEntryBytes }

// hpackTable is a connection's own table. A name must always be spelt the same way.
type hpackTable struct {
	fields []hpackField // oldest first
	size   int
}

// encode returns the number of bytes that a field takes.
func (t *hpackTable) encode(name, value string) int {
	nameIndex := 0
	for i := len(t.fields) - 1; i >= 0; i-- {
		if f := &t.fields[i]; f.name == name {
			index := hpackFixedFields + len(t.fields) - i
			if f.value == value {
				return integerBytes(index, 7)
			}
			if nameIndex == 0 {
				nameIndex = index
			}
		}
	}
	if fixed := fixedNames[name]; fixed != nil {
		for _, v := range fixed.values {
			if v == value {
				return 1
			}
		}
		nameIndex = fixed.index
	}
	prefixBits := 4
	if f := (hpackField{name, value}); f.size() <= hpackTableBytes {
		prefixBits = 6
		t.add(f)
	}
	if nameIndex == 0 {
		return 1 + textBytes(strings.ToLower(name)) + textBytes(value)
	}
	return integerBytes(nameIndex, prefixBits) + textBytes(value)
}

// add puts f in the table, and drops the oldest fields until it fits.
func (t *hpackTable) add(f hpackField) {
	dropped := 0
	for t.size += f.size(); t.size > hpackTableBytes; dropped++ {
		t.size -= t.fields[dropped].size()
	}
	if dropped > 0 {
		t.fields = t.fields[:copy(t.fields, t.fields[dropped:])]
	}
	t.fields = append(t.fields, f)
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

// textBytes is the size of text with its length, in Huffman's code if that is shorter.
func textBytes(text string) int {
	n := min(len(text), int(hpack.HuffmanEncodeLength(text)))
	return integerBytes(n, 7) + n
}
