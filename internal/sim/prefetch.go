package sim

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// offer gives a proxy's prefetcher the hints of x's response.
func (n *node) offer(x *exchange, hints []string) {
	cause := intermediary.Cause[workload.ObjectID]{Object: x.object, Client: x.Client, Warmup: x.Warmup, Speculative: x.Prefetch}
	n.prefetcher.Offer(cause, n.run.find(hints, x.object))
	n.startPrefetches()
}

type prefetchJob struct {
	intermediary.Job[workload.ObjectID]
	start time.Duration
}

func (n *node) startPrefetches() {
	r := n.run
	next := &n.nextPrefetch // the request of the job that Next asked about last, which is the one that it gives
	has := func(job intermediary.Job[workload.ObjectID]) bool {
		next.requestHead = requestHead{Marks: job.Marks(), object: job.Object, referer: job.Cause.Object}
		fresh, coming := n.cache.Holds(r.now, job.Object, next)
		return fresh || coming
	}
	for job, ok := n.prefetcher.Next(r.now, has); ok; job, ok = n.prefetcher.Next(r.now, has) {
		t := &transaction{Request: intermediary.Request[workload.ObjectID]{Object: job.Object, Fields: next, Prefetch: true, Mark: job.Mark()}}
		n.cache.LookUp(r.now, t) // which starts a fetch, since the cache has neither a fresh copy nor one under way
		f := n.newFlight(&next.requestHead, t)
		f.job = &prefetchJob{job, r.now}
		n.upstream.start(f)
	}
}

func (n *node) endPrefetch(f *flight, upstream *response) {
	r := n.run
	r.scratch = event.Event{
		Kind: event.ProxyPrefetch, Node: n.place, Outcome: f.starter.Outcome, Start: f.job.start, End: r.now,
		Client: f.Client, URL: r.url(f.object), ContentType: f.head.reply.ContentType, Status: upstream.status,
		Size: f.head.body, Bytes: upstream.header + upstream.body, HintedBy: r.url(f.job.Cause.Object), Warmup: f.Warmup,
	}
	r.sink.Record(&r.scratch)
	n.prefetcher.Done(r.now, f.object, upstream.body)
	n.startPrefetches()
}
