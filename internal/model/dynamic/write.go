package dynamic

import (
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// BatchPath gives several fragments at once, in a body of BatchType.
const (
	BatchPath = fragmentPrefix + "batch"
	BatchType = "multipart/mixed; boundary=" + boundary

	fragmentPrefix = "/f/"
	boundary       = "_" // which no part holds
	batchEnd       = "--" + boundary + "--\r\n"
)

const (
	partOpen, partClose   = "<p>", "</p>"
	blockOpen, blockClose = "<div>", "</div>"

	// PartMarkup is what a part has beside its text.
	PartMarkup  = unit.Bytes(len(partOpen + partClose))
	blockMarkup = unit.Bytes(len(blockOpen + blockClose))
)

const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789.,"

// Append appends the whole page as this user gets it at that time.
func (p *Page) Append(b []byte, at time.Time, user string) []byte {
	b = append(b, p.head...)
	for _, block := range p.blocks {
		b = block.append(b, at, user)
	}
	return b
}

// Append appends the fragment as this user gets it at that time.
func (f *Fragment) Append(b []byte, at time.Time, user string) []byte {
	return f.block.append(b, at, user)
}

func (k *block) append(b []byte, at time.Time, user string) []byte {
	if k.children != nil {
		b = append(b, blockOpen...)
		for _, child := range k.children {
			b = child.append(b, at, user)
		}
		return append(b, blockClose...)
	}
	p := &k.parts[0]
	version := p.version(at)
	key := p.key.With("text").Nth(version)
	if k.personal {
		key = key.With(user)
	}
	// The first letter counts versions, so that even the shortest part really changes.
	b = append(append(b, partOpen...), alphabet[(uint64(p.key)+uint64(version))%uint64(len(alphabet))])
	var bits random.Key
	for i := range int(p.text) - 1 {
		if i%10 == 0 {
			bits = key.Nth(i)
		}
		b, bits = append(b, alphabet[bits%64]), bits/64
	}
	return append(b, partClose...)
}

// AppendBatch appends the body that gives these fragments at once.
func AppendBatch(b []byte, fragments []*Fragment, at time.Time, user string) []byte {
	for _, f := range fragments {
		b = append(f.Append(f.appendPartHead(b, at), at, user), "\r\n"...)
	}
	return append(b, batchEnd...)
}

// BatchBytes is the size of what AppendBatch appends.
func BatchBytes(fragments []*Fragment, at time.Time) unit.Bytes {
	size := unit.Bytes(len(batchEnd))
	var head [128]byte
	for _, f := range fragments {
		size += unit.Bytes(len(f.appendPartHead(head[:0], at))+len("\r\n")) + f.Size()
	}
	return size
}

func (f *Fragment) appendPartHead(b []byte, at time.Time) []byte {
	b = append(append(b, "--"+boundary+"\r\nContent-Location: "...), f.Path...)
	if b = append(b, "\r\nCache-Control: "...); f.Personal() {
		b = append(b, "private, "...)
	}
	b = strconv.AppendInt(append(b, "max-age="...), int64(f.MaxAge(at)/time.Second), 10)
	return append(b, "\r\n\r\n"...)
}
