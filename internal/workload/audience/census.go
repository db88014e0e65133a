// Package audience finds the people in a log, and their page views.
//
// Most lines of a real log come from programs, many of which call themselves
// browsers, and many of a person's requests are not pages. No single line shows
// which is which. So a Census keeps the whole log in a compact form, and Sort
// then goes through it visitor by visitor:
//
//  1. Visitors whose User-Agent names a program are set aside (package useragent).
//  2. The rest show which URLs are pages and which are called by scripts (endpoints.go).
//  3. Each visitor's requests are grouped into page views (views.go).
//  4. What a visitor did in those views decides its kind (kinds.go).
//
// The rules rest on how browsers and HTTP work. None names a path of one site.
package audience

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// chunkLines is the growth step of a Census's lines, which are never copied to grow.
const chunkLines = 1 << 14

// Census gathers a log's requests by visitor. It keeps 44 bytes for each, and
// each distinct URL, Referer and visitor once.
type Census struct {
	spec   scenario.Workload
	filter *workload.Filter
	start  time.Time
	err    error

	chunks    [][]line
	order     []int32 // whose each line is
	visitors  int32
	byAgent   map[string]*agentVisitors
	lastAgent *agentVisitors
	site      site
	details   []detail
	detailAt  map[detail]int32

	answered, withAgent int // replayable lines
}

// agentVisitors numbers the visitors who have one User-Agent.
type agentVisitors struct {
	agent     *agent
	byAddress map[string]int32
}

// line is one logged request.
type line struct {
	at      time.Duration // since the first
	size    unit.Bytes
	target  targetID
	referer targetID // until Sort, an index into site.referers
	detail  int32    // an index into Census.details
	delayUs int32    // the server's own time
	status  uint16
	method  method
	marks   marks

	embedded bool
	traits   workload.Traits
}

// detail is what the lines for one URL usually have in common.
type detail struct {
	contentType string
	modified    time.Time
}

type method uint8

const (
	get method = iota
	head
	post
	otherMethod
)

type marks uint8

const (
	skipped marks = 1 << iota // it cannot be replayed
	prefetched
	tagged // its URL had campaign tags
	aborted
	uncacheable
	sizeLeft
	countsHeaders
)

func (l *line) has(m marks) bool { return l.marks&m != 0 }

// replayed reports whether the line would be replayed if it were a person's.
func (l *line) replayed() bool { return !l.has(skipped | prefetched) }

func (l *line) succeeded() bool {
	return l.status == http.StatusOK || l.status == http.StatusNotModified || l.status == http.StatusNonAuthoritativeInfo
}

func (l *line) redirects() bool { return l.status/100 == 3 && l.status != http.StatusNotModified }

// NewCensus starts a census of the requests that spec selects.
func NewCensus(spec scenario.Workload) *Census {
	unlimited := spec
	unlimited.Limit = 0 // it counts people's requests, so Sort applies it
	return &Census{
		spec: spec, filter: workload.NewFilter(unlimited), byAgent: map[string]*agentVisitors{},
		site: newSite(), details: []detail{{}}, detailAt: map[detail]int32{{}: 0},
	}
}

// Add takes the log's next request, of any kind, in order of start. It keeps
// nothing of r's memory. It returns false once no later request can be wanted.
func (c *Census) Add(r *trace.Request) (more bool) {
	if take, more := c.filter.Select(r); !take {
		return more
	}
	switch n := len(c.order); n {
	case 0:
		c.start = r.Start
	case math.MaxInt32:
		c.err = fmt.Errorf("people can be picked from at most %d requests: set workload.from or workload.to", n)
		return false
	}
	l := line{
		at: r.Start.Sub(c.start), size: r.Size, status: uint16(r.Status), method: methodOf(r.Method), marks: marksOf(r),
		referer: c.site.referer(r.Referer), delayUs: int32(min(r.ServerDelay.Microseconds(), math.MaxInt32)),
	}
	if l.at == math.MaxInt64 {
		c.err = errors.New("the log spans centuries: set workload.from or workload.to")
		return false
	}
	path := workload.WithoutTags(r.Path)
	if len(path) < len(r.Path) {
		l.marks |= tagged
	}
	l.target = c.site.target(r.Host, path)
	l.detail = c.detailOf(r, &l)
	if r.Skip == "" {
		c.answered++
		c.withAgent += min(len(r.UserAgent), 1)
	}
	if len(c.order)%chunkLines == 0 {
		c.chunks = append(c.chunks, make([]line, 0, chunkLines))
	}
	last := &c.chunks[len(c.chunks)-1]
	*last, c.order = append(*last, l), append(c.order, c.visitor(r))
	return true
}

func methodOf(name string) method {
	switch name {
	case http.MethodGet:
		return get
	case http.MethodHead:
		return head
	case http.MethodPost:
		return post
	}
	return otherMethod
}

func marksOf(r *trace.Request) marks {
	when := func(set bool, m marks) marks {
		if set {
			return m
		}
		return 0
	}
	return when(r.Skip != "", skipped) | when(r.Prefetch, prefetched) | when(r.Aborted, aborted) |
		when(r.Uncacheable, uncacheable) | when(r.SizeLeft, sizeLeft) | when(r.Logged > r.Size, countsHeaders)
}

// detailOf keeps the detail of r, and tells l's target what type and size it has.
func (c *Census) detailOf(r *trace.Request, l *line) int32 {
	t, d := &c.site.targets[l.target], detail{r.ContentType, r.LastModified}
	if c.details[t.lastDetail] != d {
		n, known := c.detailAt[d]
		if !known {
			n, d.contentType = int32(len(c.details)), strings.Clone(d.contentType)
			c.detailAt[d], c.details = n, append(c.details, d)
		}
		t.lastDetail = n
	}
	if l.method == get && (l.succeeded() || l.status == http.StatusPartialContent) {
		t.largest = max(t.largest, l.size)
		if t.loggedType == "" && strings.Contains(d.contentType, "/") {
			t.loggedType = c.details[t.lastDetail].contentType
		}
	}
	return t.lastDetail
}

// visitor gives the number of r's visitor. They are numbered in order of their first request.
func (c *Census) visitor(r *trace.Request) int32 {
	with := c.lastAgent
	if with == nil || with.agent.text != r.UserAgent { // a page's objects come in a run
		if with = c.byAgent[r.UserAgent]; with == nil {
			with = &agentVisitors{agent: newAgent(strings.Clone(r.UserAgent)), byAddress: map[string]int32{}}
			c.byAgent[with.agent.text] = with
		}
		c.lastAgent = with
	}
	n, known := with.byAddress[r.Client]
	if !known {
		n, c.visitors = c.visitors, c.visitors+1
		with.byAddress[strings.Clone(r.Client)] = n
	}
	return n
}

// deal lists the visitors, and hands each its lines.
func (c *Census) deal() []Visitor {
	visitors := make([]Visitor, c.visitors)
	for _, with := range c.byAgent {
		for address, n := range with.byAddress {
			visitors[n] = Visitor{Address: address, Agent: with.agent.text, agent: with.agent}
		}
	}
	c.byAgent, c.lastAgent, c.detailAt = nil, nil, nil
	for _, n := range c.order {
		visitors[n].Requests++
	}
	for i, chunk := range c.chunks {
		for j, l := range chunk {
			v := &visitors[c.order[i*chunkLines+j]]
			if v.lines == nil { // only now, so that it can take the memory of chunks that have been dealt
				v.lines = make([]line, 0, v.Requests)
			}
			v.lines = append(v.lines, l)
		}
		c.chunks[i] = nil
	}
	return visitors
}
