package trace

import (
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// usualHeaderBytes is the size of a reply's headers where nothing shows it.
	usualHeaderBytes = 250
	// mostHeaderBytes is the most that a reply without a body is believed to have.
	mostHeaderBytes = 16 << 10
	// clockStep is a step back in a log's own times that no slow request explains.
	clockStep = 45 * time.Minute
)

// source is the requests of one kind in one file, and what they show together
// that no single line does.
type source struct {
	kind     logformat.Kind
	requests int
	hosted   int                // those that name a host
	exact    int                // those with a fraction of a second
	bodies   int                // those that give the body's size apart
	bodiless map[unit.Bytes]int // replies that have no body, by logged size
	smallest unit.Bytes         // of the whole replies that have one

	first, last int64 // times as written, in the file's order
	stepsBack   int

	hosts   hostVote
	example *Example
	telling int // how much the example shows

	// Settled once all is read.
	headerBytes unit.Bytes
	dropHosts   bool
}

// findSource gives the index of the source of a kind, which it adds if need be.
func findSource(sources *[]*source, kind logformat.Kind) int {
	for i, s := range *sources {
		if s.kind == kind {
			return i
		}
	}
	*sources = append(*sources, &source{kind: kind, bodiless: map[unit.Bytes]int{}, smallest: unit.Unlimited})
	return len(*sources) - 1
}

func hasNoBody(method string, status int) bool {
	return status == http.StatusNotModified || status == http.StatusNoContent || method == http.MethodHead
}

func (s *source) count(e *logformat.Entry) {
	s.follow(e.Written, e.Written)
	s.requests++
	if e.Host != "" {
		s.hosted++
		s.hosts.add(e.Host, 1)
	}
	if e.Written%int64(time.Second) != 0 {
		s.exact++
	}
	switch {
	case e.HasBody:
		s.bodies++
	case e.Skip != "" || e.Aborted:
	// Where the size may be the body's, only a 304 is proof: some servers log a HEAD at its object's size.
	case e.Status == http.StatusNotModified || s.kind.Sizing == logformat.WithHeaders && hasNoBody(e.Method, e.Status):
		if e.Logged <= mostHeaderBytes {
			s.bodiless[e.Logged]++
		}
	case e.Status == http.StatusOK && e.Method == http.MethodGet && e.Logged > 0:
		s.smallest = min(s.smallest, e.Logged)
	}
}

// follow notes that lines written from first to last come next.
func (s *source) follow(first, last int64) {
	if s.requests == 0 {
		s.first = first
	} else if back := time.Duration(s.last - first); back > clockStep && back <= time.Hour {
		s.stepsBack++
	}
	s.last = last
}

func (s *source) merge(next *source) {
	s.follow(next.first, next.last)
	s.requests += next.requests
	s.hosted += next.hosted
	s.exact += next.exact
	if next.hosted > 0 {
		s.hosts.add(string(next.hosts.host), next.hosts.lead+1) // one more, so that a tie still names a host
	}
	if next.telling > s.telling {
		s.example, s.telling = next.example, next.telling
	}
	s.bodies += next.bodies
	s.stepsBack += next.stepsBack
	s.smallest = min(s.smallest, next.smallest)
	for size, n := range next.bodiless {
		s.bodiless[size] += n
	}
}

// settleSources decides what to take off the sizes. Sources of one format get
// the same, so that an object keeps its size from one file to the next.
func settleSources(sources []*source) {
	type family struct {
		format string
		sizing logformat.Sizing
	}
	pooled := map[family]*source{}
	var members []*source
	for _, s := range sources {
		// A server's own log names a host only where a stranger tried it as a proxy.
		s.dropHosts = 2*s.hosted < s.requests
		// In doubt, a file whose 304s are empty counts no headers, whatever other files do.
		if s.kind.Sizing == logformat.BodyOnly || s.kind.Sizing == logformat.BodyOrMore && len(s.bodiless) > 0 && median(s.bodiless) == 0 {
			continue
		}
		key := family{s.kind.Format, s.kind.Sizing}
		if pooled[key] == nil {
			pooled[key] = &source{bodiless: map[unit.Bytes]int{}, smallest: unit.Unlimited}
		}
		pooled[key].merge(s)
		members = append(members, s)
	}
	for _, s := range members {
		all := pooled[family{s.kind.Format, s.kind.Sizing}]
		if len(all.bodiless) > 0 {
			s.headerBytes = median(all.bodiless)
		} else if s.kind.Sizing == logformat.WithHeaders {
			s.headerBytes = min(usualHeaderBytes, all.smallest)
		}
	}
}

func median(counts map[unit.Bytes]int) unit.Bytes {
	left := 0
	for _, n := range counts {
		left += n
	}
	for _, size := range slices.Sorted(maps.Keys(counts)) {
		if left -= 2 * counts[size]; left <= 0 {
			return size
		}
	}
	return 0
}

// bodySize is r's logged size without headers. A successful reply keeps at
// least a byte, since an empty one would be taken for an abort.
func (s *source) bodySize(r *Request) unit.Bytes {
	switch {
	case hasNoBody(r.Method, r.Status):
		return 0
	case r.Logged < s.headerBytes && r.Logged > 0 && r.Status == http.StatusOK:
		return 1
	}
	return max(r.Logged-s.headerBytes, 0)
}
