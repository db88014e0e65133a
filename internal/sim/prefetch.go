package sim

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// offer gives a proxy's prefetcher the hints of x's response.
func (n *node) offer(x *exchange, hints []string) {
	cause := intermediary.Cause[workload.ObjectID]{Object: x.object, Client: x.Client, Warmup: x.Warmup, Speculative: x.Prefetch}
	n.prefetcher.Offer(cause, n.run.find(hints, x.object))
	n.startPrefetches()
}

func (n *node) startPrefetches() {
	has := func(id workload.ObjectID) bool { return n.flights[id] != nil || n.holds(id) }
	for {
		job, ok := n.prefetcher.Next(n.run.now, has)
		if !ok {
			return
		}
		stale, _ := n.copies.Peek(job.Object)
		marks := hint.Marks{Client: job.Cause.Client, Prefetch: true, Warmup: job.Cause.Warmup}
		f := n.newFill(requestHead{Marks: marks, object: job.Object, referer: job.Cause.Object}, stale)
		f.job, f.mark = &prefetchJob{Job: job, start: n.run.now}, job.Mark()
		n.upstream.start(f)
	}
}

func (n *node) endPrefetch(f *flight, upstream *response) {
	r := n.run
	r.scratch = event.Event{
		Kind: event.ProxyPrefetch, Node: n.place, Outcome: event.Fetched, Start: f.job.start, End: r.now,
		Client: f.Client, URL: r.url(f.object), ContentType: f.head.reply.ContentType, Status: upstream.status,
		Size: f.head.body, Bytes: upstream.header + upstream.body, HintedBy: r.url(f.job.Cause.Object), Warmup: f.Warmup,
	}
	if upstream.status == http.StatusNotModified {
		r.scratch.Outcome = event.Revalidated
	}
	r.sink.Record(&r.scratch)
	n.prefetcher.Done(r.now, f.object, upstream.body)
	n.startPrefetches()
}

// holds reports whether the node has a fresh copy.
func (n *node) holds(id workload.ObjectID) bool {
	if n.copies == nil {
		return false
	}
	held, ok := n.copies.Peek(id)
	return ok && held.freshness.Fresh(n.run.now)
}
