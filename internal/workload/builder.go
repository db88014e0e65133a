package workload

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// UnnamedHost is the host of a log that names none.
const UnnamedHost = "site.example"

// chunkRequests is the growth step of a Builder's requests, which are never copied to grow.
const chunkRequests = 1 << 14

// Builder makes a Workload from logged requests.
type Builder struct {
	filter *Filter
	warmup scenario.Warmup
	w      *Workload
	err    error

	// chunks hold the requests in order. Until Build, Seq is the client,
	// Referer an index into referers and Length the logged size.
	chunks    [][]Request
	clients   map[string]int32
	perClient []int32
	hosts     map[string]HostID
	paths     []map[string]ObjectID // by host
	histories []history             // by object
	referers  referers
	types     map[string]string

	lastHost   string // as logged
	lastHostID HostID
	sized      bool // some line gave a size
	placed     bool // the caller has said how each request stands to the page views

	keepsStatuses bool
	renamed       []renamedObject
}

// NewBuilder starts a workload of the requests that spec selects.
func NewBuilder(spec scenario.Workload) *Builder {
	return &Builder{
		filter: NewFilter(spec), warmup: spec.Warmup, w: &Workload{},
		clients: map[string]int32{}, hosts: map[string]HostID{}, types: map[string]string{},
	}
}

// Add takes the log's next request, of any kind, in order of start. It keeps
// nothing of r's memory. It returns false once no later request can be wanted.
// Build then groups the requests into pages, by their types and times.
func (b *Builder) Add(r *trace.Request) (more bool) { return b.add(r, false, 0) }

// AddPlaced is Add for a caller that has found the page views itself. Use one or
// the other for a whole workload.
func (b *Builder) AddPlaced(r *trace.Request, embedded bool, traits Traits) (more bool) {
	b.placed = true
	return b.add(r, embedded, traits)
}

func (b *Builder) add(r *trace.Request, embedded bool, traits Traits) (more bool) {
	if take, more := b.filter.Take(r); !take {
		return more
	}
	w := b.w
	if w.Requests == 0 {
		w.Start = r.Start.UTC()
	}
	at := r.Start.Sub(w.Start)
	if b.err = checkNext(w, at); b.err != nil {
		return false
	}
	w.Span = at
	if w.Requests%chunkRequests == 0 {
		b.chunks = append(b.chunks, make([]Request, 0, chunkRequests))
	}
	w.Requests++

	id := b.objectFor(r.Host, r.Path, r.Status)
	request := Request{At: at, Length: r.Size, Seq: b.client(r.Client), Object: id, Referer: b.referers.intern(r.Referer)}
	request.Mode, request.Embedded, request.Traits = b.observe(id, r, at), embedded, traits
	last := &b.chunks[len(b.chunks)-1]
	*last = append(*last, request)
	return true
}

func checkNext(w *Workload, at time.Duration) error {
	const maxSpan = 50 * 365 * 24 * time.Hour
	switch {
	case at < w.Span:
		return errors.New("requests are not in order of start")
	case at > maxSpan:
		return fmt.Errorf("the log spans more than 50 years from %s: set workload.from or workload.to", w.Start.Format(time.RFC3339))
	case w.Requests == math.MaxInt32:
		return fmt.Errorf("a workload holds at most %d requests: set workload.limit", math.MaxInt32)
	}
	return nil
}

// Know adds an object that exists whether or not it is asked for, so that it
// can be prefetched. Call it after the last Add.
func (b *Builder) Know(host, path, contentType string, size unit.Bytes) ObjectID {
	known := len(b.histories)
	id := b.object(host, path)
	if int(id) == known {
		b.w.Objects[id].ContentType = contentType
		b.histories[id].sightings = []sighting{{size: size, modified: unknownTime, count: 1}}
	}
	return id
}

// SetAgent says which browser a client has. It ignores one that has made no request.
func (b *Builder) SetAgent(client string, agent scenario.Agent) {
	if n, ok := b.clients[client]; ok {
		b.w.Clients[n].Agent = agent
	}
}

func (b *Builder) client(name string) int32 {
	n, ok := b.clients[name]
	if !ok {
		n = int32(len(b.perClient))
		name = strings.Clone(name)
		b.clients[name] = n
		b.perClient = append(b.perClient, 0)
		b.w.Clients = append(b.w.Clients, Client{Name: printable(name)})
	}
	b.perClient[n]++
	return n
}

func (b *Builder) object(host, path string) ObjectID {
	if host != b.lastHost || len(b.paths) == 0 {
		b.selectHost(host)
	}
	id, ok := b.paths[b.lastHostID][path]
	if !ok {
		id, path = ObjectID(len(b.histories)), strings.Clone(path)
		b.paths[b.lastHostID][path] = id
		b.w.Objects = append(b.w.Objects, Object{URL: path, Path: path, Host: b.lastHostID})
		b.histories = append(b.histories, history{})
	}
	return id
}

func (b *Builder) selectHost(logged string) {
	name := logged
	if name == "" {
		name = UnnamedHost
	}
	id, ok := b.hosts[name]
	if !ok {
		id, name = HostID(len(b.paths)), strings.Clone(name)
		b.hosts[name] = id
		b.w.Hosts = append(b.w.Hosts, name)
		b.paths = append(b.paths, map[string]ObjectID{})
	}
	b.lastHost, b.lastHostID = "", id
	if logged != "" {
		b.lastHost = b.w.Hosts[id]
	}
}

// observe records what r tells of its object, and gives r's mode as far as one line shows it.
func (b *Builder) observe(id ObjectID, r *trace.Request, at time.Duration) Mode {
	o, h := &b.w.Objects[id], &b.histories[id]
	h.requests++
	if r.Uncacheable {
		h.uncacheable++
	}
	if r.ServerDelay > 0 {
		h.delays++
		o.ServerDelay += (r.ServerDelay - o.ServerDelay) / time.Duration(h.delays)
	}
	b.sized = b.sized || !r.SizeLeft
	head := r.Method == http.MethodHead
	if !served(r.Status) {
		h.refuse(r.Status, r.Size, head, b.contentType(r.ContentType))
		if head {
			return Head
		}
		return otherStatus
	}
	if o.ContentType == "" {
		o.ContentType = b.contentType(r.ContentType)
	}
	switch {
	case head:
		return Head
	case r.Status == http.StatusNotModified:
		return Revalidate
	case r.Status == http.StatusPartialContent:
		h.longestPart = max(h.longestPart, r.Size)
		return Range
	case r.Aborted:
		h.longestPart = max(h.longestPart, r.Size)
		return Abort
	}
	modified := unknownTime
	if !r.LastModified.IsZero() {
		modified = r.LastModified.Sub(b.w.Start)
	}
	h.sight(sighting{at: at, size: r.Size, modified: modified, count: 1}, r.Logged > r.Size)
	return Get
}

// served reports whether a status shows that the object was there to be had.
func served(status int) bool {
	return status == http.StatusOK || status == http.StatusNotModified || status == http.StatusPartialContent ||
		status == http.StatusNonAuthoritativeInfo
}

// contentType gives a copy of a logged type that can be sent in a header, or "".
func (b *Builder) contentType(logged string) string {
	clean, ok := b.types[logged]
	if !ok {
		logged = strings.Clone(logged)
		if strings.Contains(logged, "/") && len(logged) <= 200 && !strings.ContainsFunc(logged, func(c rune) bool { return c < ' ' || c > '~' }) {
			clean = strings.TrimSpace(logged)
		}
		b.types[logged] = clean
	}
	return clean
}

// printable escapes what a header value could not carry, keeping different names apart.
func printable(name string) string {
	odd := func(c rune) bool { return c <= ' ' || c > '~' || c == '%' }
	if name == "" {
		return "%"
	}
	if !strings.ContainsFunc(name, odd) {
		return name
	}
	var b strings.Builder
	for i := range len(name) {
		if odd(rune(name[i])) {
			fmt.Fprintf(&b, "%%%02X", name[i])
		} else {
			b.WriteByte(name[i])
		}
	}
	return b.String()
}
