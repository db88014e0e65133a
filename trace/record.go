package trace

import (
	"encoding/binary"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
	"github.com/prefetchlab/prefetchlab/unit"
)

// A record is a request packed for sorting: its length in 4 bytes, its start
// in 8 and its source in 4, then varints and counted strings. Records never
// outlive the process.
const (
	startAt    = 4
	sourceAt   = 12
	recordHead = 16
)

// The bits of a record's flags.
const (
	sizeLeftBit = 1 << iota
	uncacheableBit
	abortedBit
	prefetchBit
	crawlerBit
	hasBodyBit
	hitBit
	missBit
	repeatBit // an ID follows the strings
)

func bit(set bool, value int64) int64 {
	if set {
		return value
	}
	return 0
}

func appendRecord(b []byte, e *logformat.Entry, source int, crawler bool) []byte {
	at := len(b)
	b = binary.LittleEndian.AppendUint32(b, 0)
	b = binary.LittleEndian.AppendUint64(b, uint64(e.Start))
	b = binary.LittleEndian.AppendUint32(b, uint32(source))
	flags := bit(e.SizeLeft, sizeLeftBit) | bit(e.Uncacheable, uncacheableBit) | bit(e.Aborted, abortedBit) |
		bit(e.Prefetch, prefetchBit) | bit(crawler, crawlerBit) | bit(e.HasBody, hasBodyBit) |
		bit(e.Cache == logformat.CacheHit, hitBit) | bit(e.Cache == logformat.CacheMiss, missBit) | bit(e.RepeatID != "", repeatBit)
	for _, n := range [...]int64{flags, int64(e.Status), int64(e.Elapsed), int64(e.ServerDelay), int64(e.Logged), int64(e.Body), e.LastModified} {
		b = binary.AppendUvarint(b, uint64(n))
	}
	for _, s := range [...]string{e.Client, e.Forwarded, e.Method, e.Host, e.Path, e.ContentType, e.Referer, e.UserAgent, string(e.Skip)} {
		if b = binary.AppendUvarint(b, uint64(len(s))); s != "" {
			b = append(b, s...)
		}
	}
	if e.RepeatID != "" {
		b = binary.AppendUvarint(b, hash(e.RepeatID)|1)
	}
	binary.LittleEndian.PutUint32(b[at:], uint32(len(b)-at))
	return b
}

// record is the text of one record, or of several of which the first is meant.
type record string

func (r record) uint32At(i int) uint32 {
	r = r[i : i+4]
	return uint32(r[0]) | uint32(r[1])<<8 | uint32(r[2])<<16 | uint32(r[3])<<24
}

func (r record) length() int  { return int(r.uint32At(0)) }
func (r record) source() int  { return int(r.uint32At(sourceAt)) }
func (r record) start() int64 { return int64(r.uint32At(startAt)) | int64(r.uint32At(startAt+4))<<32 }

// extras is what a record has besides its Request.
type extras struct {
	forwarded string
	hasBody   bool // the Request's Size is the body's
	cache     logformat.CacheStatus
	repeatID  uint64 // or 0
}

func (r record) unpack(req *Request) (x extras) {
	c := cursor{string(r), recordHead}
	flags := c.number()
	req.Start = time.Unix(0, r.start()).UTC()
	req.Status, req.Elapsed, req.ServerDelay = int(c.number()), time.Duration(c.number()), time.Duration(c.number())
	req.Logged, req.Size, req.LastModified = unit.Bytes(c.number()), unit.Bytes(c.number()), time.Time{}
	if modified := c.number(); modified != 0 {
		req.LastModified = time.Unix(0, modified).UTC()
	}
	req.Client, x.forwarded, req.Method, req.Host, req.Path = c.text(), c.text(), c.text(), c.text(), c.text()
	req.ContentType, req.Referer, req.UserAgent, req.Skip = c.text(), c.text(), c.text(), c.text()
	req.SizeLeft, req.Uncacheable, req.Aborted = flags&sizeLeftBit != 0, flags&uncacheableBit != 0, flags&abortedBit != 0
	req.Prefetch, req.Crawler = flags&prefetchBit != 0, flags&crawlerBit != 0
	x.hasBody = flags&hasBodyBit != 0
	if flags&hitBit != 0 {
		x.cache = logformat.CacheHit
	} else if flags&missBit != 0 {
		x.cache = logformat.CacheMiss
	}
	if flags&repeatBit != 0 {
		x.repeatID = uint64(c.number())
	}
	return x
}

type cursor struct {
	s  string
	at int
}

func (c *cursor) number() (n int64) {
	for shift := 0; ; shift += 7 {
		b := c.s[c.at]
		c.at++
		if n |= int64(b&0x7f) << (shift & 63); b < 0x80 {
			return n
		}
	}
}

func (c *cursor) text() string {
	n := int(c.number())
	c.at += n
	return c.s[c.at-n : c.at]
}
