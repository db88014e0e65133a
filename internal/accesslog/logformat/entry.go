// Package logformat reads single lines of access logs. It does no I/O.
//
// A format is one file, which registers itself. Most are a dialect: a row of
// field names or a layout string, for one of the general readers (JSON, tables,
// W3C, key=value pairs, layouts). A format only cuts a line into fields; what a
// field's text means is decided once, in Entry.interpret.
package logformat

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Stamp says which moment of a request a log's time is.
type Stamp uint8

// The stamps.
const (
	StartOrEnd Stamp = iota // servers that write the format differ
	AtStart
	AtEnd
)

// Sizing says what a log's size counts.
type Sizing uint8

// The sizings.
const (
	BodyOrMore Sizing = iota // servers that write the format differ
	BodyOnly
	WithHeaders
)

// Kind is how a line was read. Lines of one layout have equal kinds.
type Kind struct {
	Format   string
	Remark   string // what the format has to tell the user, in whole sentences
	Stamp    Stamp
	Sizing   Sizing
	Timed    bool // it gives the time taken
	Unitless bool // it gives the time taken, but not in what unit
	Zoneless bool // its time names no zone, and was taken as UTC
	NoStatus bool // it has no status, so 200 was assumed
	Extra    bool // it ends in fields that were not read
}

// Entry is one request. Its strings may share the memory of its line.
type Entry struct {
	Kind Kind

	Written      int64 // the line's own time, in Unix nanoseconds
	Start        int64 // likewise
	LastModified int64 // likewise, or 0
	Elapsed      time.Duration
	ServerDelay  time.Duration

	Client    string
	Forwarded string // the first address of X-Forwarded-For
	Method    string
	Host      string
	Path      string
	Status    int
	Skip      Reason // why it cannot be replayed

	Logged   unit.Bytes
	Body     unit.Bytes // if HasBody
	HasBody  bool       // the line gives the body's size apart from Logged
	SizeLeft bool

	ContentType string
	Referer     string
	UserAgent   string

	Uncacheable, Aborted, Prefetch bool

	Cache     CacheStatus
	Unnamed   bool   // Forwarded is an address that the log does not name, and may be something else
	DroppedID bool   // a platform's request ID was taken off the query
	RepeatID  string // the same on every line of a request that has several
	Mapped    uint32 // a bit for each field of the user's mapping that the line has

	text  [slots]string
	from  [slots]*field
	order DateOrder // given, or shown by this line's date

	mapping *mapping
	labels  *[slots]string // set while a line is explained
}

// CacheStatus says whether the cache that wrote the log had the object.
type CacheStatus uint8

// The cache statuses.
const (
	CacheUnknown CacheStatus = iota
	CacheHit
	CacheMiss // the origin was asked, if only to revalidate
)

// Reason says why a line is not replayed. The empty Reason is no objection.
type Reason string

// Why a line is not a request.
const (
	Blank          Reason = "blank line"
	Comment        Reason = "comment or title"
	Generated      Reason = "mark of a generated log"
	Heading        Reason = "column names"
	Unknown        Reason = "not in a known format"
	OtherLayout    Reason = "does not fit the given layout"
	OtherMessage   Reason = "server message, not a request"
	Continued      Reason = "part of a record that spans lines"
	Repeated       Reason = "another line of the same request"
	betweenServers Reason = "request between a CDN's own servers"
	CutShort       Reason = "last line cut short"
	AmbiguousDate  Reason = "ambiguous date"
	badTime        Reason = "unreadable time"
	badStatus      Reason = "unreadable status"
	badSize        Reason = "unreadable size"
	badElapsed     Reason = "unreadable time taken"
	badJSON        Reason = "broken JSON"
	badColumns     Reason = "wrong number of columns"
)

// Why a request cannot be replayed.
const (
	Tunnel      Reason = "CONNECT tunnel"
	otherMethod Reason = "method other than GET or HEAD"
	Malformed   Reason = "malformed request"
	otherScheme Reason = "not an HTTP URL"
	noReply     Reason = "no reply"
	upgrade     Reason = "protocol upgrade"
	Denied      Reason = "denied by the proxy"
	NotSent     Reason = "served by the browser's cache"
)

// Harmless reports whether a line that is not a request was never meant as one.
func (r Reason) Harmless() bool {
	return r == Blank || r == Comment || r == Generated || r == Heading || r == OtherMessage ||
		r == Continued || r == Repeated || r == betweenServers
}
