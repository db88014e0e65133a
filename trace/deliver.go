package trace

import (
	"context"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// deliver finishes each request with what the whole log has shown, and hands it over.
func (r *reading) deliver(ctx context.Context, each func(*Request) bool) error {
	settleSources(r.sources)
	r.forwarded = r.clients.useForwarded(r.account.Parsed)
	r.requestID = r.ids.requestID(r.account.Parsed)
	r.hosts.host = mainHost(r.sources)
	var req Request
	var repeats repeats
	more, n := true, 0
	return r.sorter.drain(func(rec record) error {
		beside := rec.unpack(&req)
		s := r.sources[rec.source()]
		if beside.repeatID != 0 && repeats.has(rec.start(), beside.repeatID) {
			r.skipped.add(string(logformat.Repeated), 1)
			if req.Skip != "" { // the line was counted under that reason too
				r.skipped.add(req.Skip, -1)
			}
			r.account.Parsed--
			s.requests--
			return nil
		}
		if !beside.hasBody {
			req.Size = s.bodySize(&req)
		}
		if r.forwarded && beside.forwarded != "" {
			req.Client = beside.forwarded
		}
		if s.dropHosts && req.Path != "" {
			req.Host = ""
		}
		r.hosts.fill(&req)
		req.Path = r.withoutID(req.Path)
		r.traits.count(&req, beside.cache)
		more = more && each(&req)
		if n++; n%4096 == 0 {
			return ctx.Err()
		}
		return nil
	})
}

// withoutID takes the platform's request ID off a path, if the log has one.
func (r *reading) withoutID(path string) string {
	if r.requestID != "" {
		if rest, name, _ := cutID(path); name == r.requestID {
			return rest
		}
	}
	return path
}

// repeats finds the further lines of a request. They have its start, and so come together.
type repeats struct {
	start int64
	seen  map[uint64]bool
}

// has reports whether the request has come before, and remembers it.
func (r *repeats) has(start int64, id uint64) bool {
	if start != r.start || r.seen == nil {
		r.start, r.seen = start, map[uint64]bool{}
	}
	before := r.seen[id]
	r.seen[id] = true
	return before
}
