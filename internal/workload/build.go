package workload

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"sort"
	"strings"

	"github.com/prefetchlab/prefetchlab/unit"
)

// fallbackSize is the guess for an object when the log gives no size to go by.
const fallbackSize = 10_000

// Build ends the Builder and gives its workload, or says why there is nothing to replay.
func (b *Builder) Build() (*Workload, error) {
	if err := cmp.Or(b.err, b.filter.Err()); err != nil {
		return nil, err
	}
	var t adjustments
	b.restoreNames()
	kinds := b.settleObjects(&t)
	referers := b.resolveReferers(kinds)
	b.nameObjects()
	b.dealRequests(&t)
	if !b.placed {
		b.findFetched(kinds, referers)
		groupPages(b.w, kinds, referers)
		t.countPages(b.w)
	}
	nameReferers(b.w, referers)
	inferStructure(b.w)
	if err := b.markWarmup(); err != nil {
		return nil, err
	}
	b.explain(t)
	w := b.w
	*b = Builder{}
	return w, nil
}

// settleObjects gives each object its status, type and versions.
func (b *Builder) settleObjects(t *adjustments) []kind {
	kinds := make([]kind, len(b.w.Objects))
	for i := range b.w.Objects {
		o, h := &b.w.Objects[i], &b.histories[i]
		if h.typeGuessed = o.ContentType == ""; h.typeGuessed {
			o.ContentType = GuessType(o.Path)
		}
		if len(h.sightings) > 1 {
			h.findCutBlocks()
			h.steady()
		}
	}
	negotiates := b.negotiates()
	for i := range b.w.Objects {
		o, h := &b.w.Objects[i], &b.histories[i]
		o.Status, o.Uncacheable = http.StatusOK, h.uncacheable > 0 && 2*h.uncacheable >= h.requests
		kinds[i] = kindOf(o.ContentType)
		if r, ok := h.usualRefusal(); ok {
			if r.status == http.StatusNoContent || r.status == http.StatusResetContent {
				r.size = 0
			}
			o.Status, o.ContentType, o.Versions = int(r.status), cmp.Or(r.contentType, htmlType), []Version{{Size: r.size}}
			continue
		}
		if b.sized {
			o.Versions = h.versions(negotiates && compressible(o.ContentType))
		}
		if h.longestPart > 0 && (o.Versions == nil || len(o.Versions) == 1 && o.Versions[0].Size == 0) {
			o.Versions = []Version{{Size: h.longestPart}}
		}
		if len(o.Versions) > 1 {
			t.changed++
		}
		if strings.HasSuffix(o.Path, "?") { // one name for many objects: a hit on it would be false
			o.Uncacheable = true
			t.stripped++
		}
	}
	t.guessed = guessSizes(b.w.Objects)
	return kinds
}

// guessSizes gives an object of unknown size the median of its type, so that
// prefetching it is not free. It returns how many there were.
func guessSizes(objects []Object) (guessed int) {
	if !slices.ContainsFunc(objects, func(o Object) bool { return o.Versions == nil }) {
		return 0
	}
	sizes := map[string][]unit.Bytes{} // by type; "" has all
	for i := range objects {
		if o := &objects[i]; o.Versions != nil && o.Status == http.StatusOK {
			sizes[o.ContentType] = append(sizes[o.ContentType], o.Versions[0].Size)
			sizes[""] = append(sizes[""], o.Versions[0].Size)
		}
	}
	for _, list := range sizes {
		slices.Sort(list)
	}
	median := func(list []unit.Bytes) unit.Bytes {
		if len(list) == 0 {
			return 0
		}
		return list[len(list)/2]
	}
	for i := range objects {
		if o := &objects[i]; o.Versions == nil {
			o.Versions = []Version{{Size: cmp.Or(median(sizes[o.ContentType]), median(sizes[""]), fallbackSize)}}
			guessed++
		}
	}
	return guessed
}

func (b *Builder) nameObjects() {
	w, paths := b.w, b.paths
	b.paths = nil
	if len(w.Hosts) == 1 {
		w.ByURL = paths[0]
		return
	}
	w.ByURL = make(map[string]ObjectID, len(w.Objects))
	for i := range w.Objects {
		o := &w.Objects[i]
		o.URL = "http://" + w.Hosts[o.Host] + o.Path
		o.Path = o.URL[len(o.URL)-len(o.Path):]
		w.ByURL[o.URL] = ObjectID(i)
	}
}

// dealRequests settles each request's mode and hands it to its client.
func (b *Builder) dealRequests(t *adjustments) {
	var seq int32
	for i, chunk := range b.chunks {
		for _, r := range chunk {
			c := &b.w.Clients[r.Seq]
			if c.Requests == nil { // only now, so that it can take the memory of chunks that have been dealt
				c.Requests = make([]Request, 0, b.perClient[r.Seq])
			}
			r.Seq = seq
			seq++
			b.settleMode(&r, t)
			c.Requests = append(c.Requests, r)
		}
		b.chunks[i] = nil
	}
}

func (b *Builder) settleMode(r *Request, t *adjustments) {
	o, short := &b.w.Objects[r.Object], false
	switch ok := o.Status == http.StatusOK; {
	case r.Mode == Head:
	case r.Mode == otherStatus || !ok:
		if ok == (r.Mode == otherStatus) {
			t.otherStatuses++
		}
		r.Mode = Get
	case r.Mode == Get:
		switch b.histories[r.Object].nextVerdict() {
		case cut:
			r.Mode, short = Abort, true
		case variant:
			t.variants++
		}
	}
	if r.Mode == Range || r.Mode == Abort {
		v := sort.Search(len(o.Versions)-1, func(i int) bool { return o.Versions[i+1].From > r.At })
		size := o.Versions[v].Size
		if r.Mode == Range && size > 0 {
			r.Length = min(max(r.Length, 1), size)
			return
		}
		if r.Length < size {
			if short {
				t.cut++
			}
			return
		}
		r.Mode = Get
	}
	r.Length = 0
}

// markWarmup flags the pages that begin within the warm-up.
func (b *Builder) markWarmup() error {
	if b.warmup.IsZero() {
		return nil
	}
	count := max(b.warmup.Requests, int(b.warmup.Percent*float64(b.w.Requests)/100))
	marked := 0
	for _, c := range b.w.Clients {
		for i := range c.Requests {
			r := &c.Requests[i]
			if (i == 0 || r.BeginsPage()) && int(r.Seq) >= count && r.At >= b.warmup.Time {
				break
			}
			r.Warmup = true
			marked++
		}
	}
	if marked == b.w.Requests {
		return fmt.Errorf("workload.warmup of %v leaves nothing to score: the workload has %d requests over %v", b.warmup, marked, b.w.Span)
	}
	b.w.Notes = append(b.w.Notes, fmt.Sprintf("Warm-up: %d of the %d requests train but are not scored.", marked, b.w.Requests))
	return nil
}
