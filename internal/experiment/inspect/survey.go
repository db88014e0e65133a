// Package inspect describes a log's traffic. It does no reading of its own.
package inspect

import (
	"hash/maphash"
	"math"
	"net/http"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// visitGap is the silence after which a client's next request begins a new visit.
const visitGap = 30 * time.Minute

// Survey gathers what a Profile needs. It knows clients and objects by 64-bit
// hashes, so its memory does not depend on the length of their names.
type Survey struct {
	first, last time.Time
	logged      unit.Bytes
	statuses    [1000]int

	seed      maphash.Seed
	clientAt  map[uint64]int
	visitEnds []int64 // by client: when its visit is over, in Unix nanoseconds
	visits    int
	hosts     map[string]*int
	objects   map[uint64]*object // not a slice, whose growth would need its size again in one piece

	gets, repeats          int
	getBytes, repeatsBytes unit.Bytes
}

// object is what was asked for with GET under one URL.
type object struct {
	name     string // kept from its second request on
	requests int
	size     unit.Bytes // its largest whole body, or -1
}

// NewSurvey starts an empty survey.
func NewSurvey() *Survey {
	return &Survey{seed: maphash.MakeSeed(), clientAt: map[uint64]int{}, hosts: map[string]*int{}, objects: map[uint64]*object{}}
}

// Add takes the next request, of any kind, in order of start.
func (s *Survey) Add(r *trace.Request) {
	if s.first.IsZero() {
		s.first = r.Start
	}
	s.last = r.Start
	s.logged += r.Logged
	s.statuses[r.Status]++
	key := maphash.String(s.seed, r.Client)
	client, known := s.clientAt[key]
	if !known {
		client, s.clientAt[key] = len(s.visitEnds), len(s.visitEnds)
		s.visitEnds = append(s.visitEnds, math.MinInt64)
	}
	if r.Skip != "" {
		return
	}
	now := r.Start.UnixNano()
	if now > s.visitEnds[client] {
		s.visits++
	}
	s.visitEnds[client] = now + int64(visitGap)
	if n := s.hosts[r.Host]; n != nil {
		*n++
	} else {
		s.hosts[strings.Clone(r.Host)] = new(1)
	}
	if r.Method == http.MethodGet {
		s.addGet(r)
	}
}

func (s *Survey) addGet(r *trace.Request) {
	key := maphash.String(s.seed, r.Path) + 31*maphash.String(s.seed, r.Host)
	o, known := s.objects[key]
	if !known {
		o = &object{size: -1}
		s.objects[key] = o
	}
	if o.requests++; o.requests == 2 {
		o.name = strings.Clone(r.Host + r.Path)
	}
	if r.Status == http.StatusOK && !r.SizeLeft && !r.Aborted {
		o.size = max(o.size, r.Size)
	}
	s.gets++
	s.getBytes += r.Size
	// A URL that ends at its "?" has lost its query, and may be another object each time.
	if known && !r.Uncacheable && !strings.HasSuffix(r.Path, "?") {
		s.repeats++
		s.repeatsBytes += r.Size
	}
}
