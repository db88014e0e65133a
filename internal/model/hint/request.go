package hint

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// The fields that emulated clients add to requests, and proxies pass on.
const (
	ClientField = "Prefetch-Client" // the client's name
	WarmupField = "Prefetch-Warmup" // the request is not scored
	HitsField   = "Prefetch-Hits"   // prefetch hits since the last request
)

// TakesField tells the next hop after how many body bytes the user will leave.
// The live clock reads ahead of its links, so a server could not see that happen.
const TakesField = "Prefetch-Takes"

const (
	purposeField = "Sec-Purpose"
	purpose      = "prefetch"
	prerendering = purpose + ";prerender"
	yes          = "?1"
	agoParam     = ">;ago="
)

// MaxReports is the most hits that one request tells of; the latest are kept.
const MaxReports = 64

// maxAgo keeps a peer's figure from overflowing.
const maxAgo = 365 * 24 * time.Hour

// IsPrefetch reports whether a request is marked as a prefetch, in any of the
// ways that browsers and the common frameworks have used.
func IsPrefetch(h http.Header) bool {
	if h["Next-Router-Prefetch"] != nil || h["X-Middleware-Prefetch"] != nil || h["Hx-Preloaded"] != nil { // Next.js and htmx
		return true
	}
	for _, field := range [...]string{purposeField, "Purpose", "X-Moz", "X-Purpose", "X-Sec-Purpose"} {
		for _, value := range h[field] {
			for item := range strings.SplitSeq(value, ",") {
				if token, _, _ := strings.Cut(item, ";"); strings.EqualFold(strings.TrimSpace(token), purpose) {
					return true
				}
			}
		}
	}
	return false
}

// SavesData reports whether the user has asked for less traffic.
func SavesData(h http.Header) bool {
	for _, value := range h["Save-Data"] {
		for token := range strings.SplitSeq(value, ";") {
			if strings.EqualFold(strings.TrimSpace(token), "on") {
				return true
			}
		}
	}
	return false
}

// Marks is what a request says of itself to the roles on its way.
type Marks struct {
	Client    string
	Prefetch  bool
	Prerender bool // the prefetch is of a prerendered page, or of one of its objects
	Warmup    bool
	Reports   []Report // oldest first
}

// Report is a prefetch hit that no server has seen.
type Report struct {
	URL string
	Ago time.Duration // before the request; travels in whole milliseconds
}

// Set writes the marks into a request's header.
func (m Marks) Set(h http.Header) {
	m.EachField(func(name, value string) { h[name] = []string{value} })
}

// EachField gives add the fields that Set writes.
func (m Marks) EachField(add func(name, value string)) {
	if m.Client != "" {
		add(ClientField, m.Client)
	}
	if m.Prefetch {
		add(purposeField, m.purpose())
	}
	if m.Warmup {
		add(WarmupField, yes)
	}
	var hits []byte
	for _, r := range latest(m.Reports) {
		if !Safe(r.URL) {
			continue
		}
		if hits != nil {
			hits = append(hits, separator...)
		}
		hits = append(append(append(hits, '<'), r.URL...), agoParam...)
		hits = strconv.AppendInt(hits, r.millis(), 10)
	}
	if hits != nil {
		add(HitsField, string(hits))
	}
}

// Bytes is what Set adds to a request.
func (m Marks) Bytes() unit.Bytes {
	var n unit.Bytes
	if m.Client != "" {
		n += fieldBytes(ClientField, len(m.Client))
	}
	if m.Prefetch {
		n += fieldBytes(purposeField, len(m.purpose()))
	}
	if m.Warmup {
		n += fieldBytes(WarmupField, len(yes))
	}
	hits := 0
	for _, r := range latest(m.Reports) {
		if Safe(r.URL) {
			var digits [20]byte
			hits += len("<") + len(r.URL) + len(agoParam) + len(strconv.AppendInt(digits[:0], r.millis(), 10)) + len(separator)
		}
	}
	if hits > 0 {
		n += fieldBytes(HitsField, hits-len(separator))
	}
	return n
}

// ReadMarks is the reverse of Set. It skips malformed reports. Anyone can send
// these fields, so believe more than Prefetch only of a trusted peer.
func ReadMarks(h http.Header) Marks {
	m := Marks{Prefetch: IsPrefetch(h), Warmup: len(h[WarmupField]) > 0}
	m.Prerender = h.Get(purposeField) == prerendering
	if names := h[ClientField]; len(names) > 0 {
		m.Client = names[0]
	}
	for _, value := range h[HitsField] {
		for l, rest, ok := cutLink(value); ok; l, rest, ok = cutLink(rest) {
			if ms, err := strconv.ParseInt(l.param("ago"), 10, 64); err == nil && ms >= 0 && Safe(l.target) {
				m.Reports = append(m.Reports, Report{l.target, time.Duration(min(ms, maxAgo.Milliseconds())) * time.Millisecond})
			}
		}
	}
	m.Reports = latest(m.Reports)
	return m
}

// RemoveMarks takes the testbed's own fields out of a request. It leaves the
// mark of a prefetch, which is a standard one.
func RemoveMarks(h http.Header) {
	delete(h, ClientField)
	delete(h, WarmupField)
	delete(h, HitsField)
}

func (m Marks) purpose() string {
	if m.Prerender {
		return prerendering
	}
	return purpose
}

func latest(reports []Report) []Report { return reports[max(len(reports)-MaxReports, 0):] }

func (r Report) millis() int64 { return min(max(r.Ago, 0), maxAgo).Milliseconds() }
