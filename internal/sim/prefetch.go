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

func prefetchRequest(job intermediary.Job[workload.ObjectID]) *requestHead {
	return &requestHead{Marks: job.Marks(), object: job.Object, referer: job.Cause.Object}
}

func (n *node) startPrefetches() {
	r := n.run
	has := func(job intermediary.Job[workload.ObjectID]) bool {
		fresh, coming := n.cache.Holds(r.now, job.Object, fields{r, prefetchRequest(job)})
		return fresh || coming
	}
	for job, ok := n.prefetcher.Next(r.now, has); ok; job, ok = n.prefetcher.Next(r.now, has) {
		q := prefetchRequest(job)
		t := &transaction{Request: intermediary.Request[workload.ObjectID]{Object: job.Object, Fields: fields{r, q}, Prefetch: true, Mark: job.Mark()}}
		n.cache.LookUp(r.now, t) // which starts a fetch, since the cache has neither a fresh copy nor one under way
		f := n.newFlight(q, t)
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
