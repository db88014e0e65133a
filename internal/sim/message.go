package sim

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// request is what an HTTP request would say.
type requestHead struct {
	hint.Marks
	object, referer workload.ObjectID
	mode            workload.Mode
	use             browser.Use
	length          unit.Bytes // of a Range
	validator       string
	padding         string // see browser.Habits
	bytes           unit.Bytes
	vias            int           // proxies that have passed it on
	asked           time.Duration // by the latest of them, or the client
	batch           *batch        // nil unless it asks for several fragments
	leavesAfter     unit.Bytes    // body bytes that an aborting user takes, or stays
}

// stays is the leavesAfter of an asker who wants the whole response.
const stays = -1

// response is what an HTTP response would say.
type response struct {
	reply        content.Reply // of the whole object
	date         time.Duration // when the origin sent it, in whole seconds
	born         time.Duration // when its age was zero, as its holder reckons
	trail        *trail        // nil if it has passed no cache
	relays       int           // proxies that have passed it on, and so its lines of Via
	status       int
	header, body unit.Bytes
	hints        []string
}

// receive reckons r's age as HTTP does, for one who asked for it at that time (RFC 9111, 4.2.3).
func (r *response) receive(asked time.Duration) {
	if r.trail != nil {
		asked -= r.trail.age
	}
	r.born = min(r.date, asked)
}

// freshness is that of a browser's copy.
func (r *response) freshness() cache.Freshness {
	return cache.Freshness{Born: r.born, Lifetime: r.reply.MaxAge}
}

// update makes r, a 304, the copy that it confirms. Hints that it lacks are the copy's (RFC 9111, 3.2).
func (r *response) update(stale *response) {
	r.status, r.body = stale.status, stale.body
	r.hints = hint.AfterNotModified(stale.hints, r.hints, hint.IsRules)
}

// answer is the response that the whole object r gives to q.
func (r response) answer(q *requestHead) response {
	r.status, r.body = r.reply.Serve(q.mode, q.length, q.validator)
	return r
}
