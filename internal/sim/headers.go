package sim

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Unless the scenario fixes them, heads have the sizes that the live roles
// send. A test in package live holds the two together.

const (
	closeBytes = unit.Bytes(len("Connection: close\r\n"))
	sinceBytes = unit.Bytes(len("If-Modified-Since: \r\n" + http.TimeFormat))
)

// trail is what the caches on its way have added to a response's
// head. Responses share one, so it is never changed.
type trail struct {
	statuses []string // the lines of Cache-Status
	aged     bool     // it has an Age
	age      time.Duration
	copied   bool // a cache made it from a whole response, so even a 304 has Last-Modified
}

// cached is r as a cache passes it on, with this in its Cache-Status.
func (r response) cached(status string) response {
	t := r.trail.clone()
	t.statuses = append(slices.Clip(t.statuses), status)
	t.copied = t.copied || r.status != http.StatusNotModified
	r.trail = t
	return r
}

// reused is r as a cache gives it to a request that did not fetch it.
func (r response) reused(status string, now time.Duration) response {
	r = r.cached(status)
	r.trail.aged, r.trail.age = true, r.freshness().Age(now).Truncate(time.Second)
	return r
}

func (t *trail) clone() *trail {
	if t == nil {
		return new(trail)
	}
	return new(*t)
}

// requestBytes is the size of a client's request on c.
func (r *run) requestBytes(c *conn, q *request.Request) unit.Bytes {
	switch fixed := r.scenario.HTTP.RequestBytes; {
	case fixed != nil:
		return *fixed
	case q.H2:
		return r.h2RequestBytes(c, q)
	}
	return q.Bytes()
}

// spell is q as a client or a proxy would write it.
func (r *run) spell(q *requestHead) request.Request {
	spelt := request.Request{Marks: q.Marks, Hosts: r.workload.Hosts, Object: r.names.Object(q.object), Mode: q.mode, Use: q.use, Length: q.length, Validator: q.validator, Padding: q.padding}
	if q.referer != workload.NoObject {
		spelt.Referer = r.names.Object(q.referer)
	}
	return spelt
}

// relayedBytes is the size of the request that a proxy sends for f.
func (n *node) relayedBytes(f *flight) unit.Bytes {
	if fixed := n.run.scenario.HTTP.RequestBytes; fixed != nil {
		return *fixed
	}
	q := n.run.spell(&f.requestHead)
	size := q.Bytes() + unit.Bytes(f.vias+1)*intermediary.ViaBytes + n.assemblyBytes(&f.requestHead)
	if f.validates { // a cache sends the copy's date too, where a browser sends only its tag
		if stale := &f.starter.Copy.Message.reply; stale.Dated() {
			size += sinceBytes
		}
	}
	if n.settings.Protocol == scenario.HTTP10 {
		size += closeBytes
	}
	return size
}

// headerBytes is the size of the head of x's response, as HTTP/1 spells it.
func (n *node) headerBytes(x *exchange) unit.Bytes {
	size := hint.HeaderBytes(x.hints)
	switch fixed := n.run.scenario.HTTP.HeaderBytes; {
	case fixed != nil:
		return size + *fixed
	case x.conn.protocol == scenario.HTTP10 && x.vias > 0:
		size += closeBytes
	}
	size += unit.Bytes(x.relays) * intermediary.ViaBytes
	if t := x.trail; t != nil {
		for _, status := range t.statuses {
			size += unit.Bytes(len("Cache-Status: \r\n"+intermediary.Name) + len(status))
		}
		if t.aged {
			size += unit.Bytes(len("Age: \r\n") + len(t.ageField()))
		}
		if t.copied && x.status == http.StatusNotModified {
			size += x.reply.CachedNotModifiedBytes()
		}
	}
	return size + x.reply.HeaderBytes(x.status, x.body)
}

func (t *trail) ageField() string { return strconv.FormatInt(int64(t.age/time.Second), 10) }
