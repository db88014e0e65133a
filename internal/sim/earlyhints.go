package sim

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/preload"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// interim is a 103. It takes the first bytes of its exchange's stream.
type interim struct {
	preloads []hint.Preload
	bytes    unit.Bytes // on the link
	plain    unit.Bytes // in HTTP/1, which the node counts
}

// preloadRequest gives x as the node's learner sees it, or nil if there is nothing to see.
func (n *node) preloadRequest(x *exchange) *preload.Request {
	if n.preloads == nil || x.conn == nil || x.Prefetch || x.mode == workload.Head || !preload.Matters(x.use.Dest()) {
		return nil
	}
	r := n.run
	return &preload.Request{Time: r.workload.Start.Add(x.since), Client: x.Client, URL: r.url(x.object), Referer: r.url(x.referer), Dest: x.use.Dest()}
}

// sendEarlyHints sends a 103 for x, if the node has one to send.
func (n *node) sendEarlyHints(x *exchange) {
	q := n.preloadRequest(x)
	if q == nil || x.conn.protocol != scenario.H2 {
		return
	}
	preloads := n.preloads.Preloads(q)
	if len(preloads) == 0 {
		return
	}
	h := http.Header{}
	hint.SetPreloads(h, preloads)
	link := unit.Bytes(len("Link: \r\n") + len(h.Get("Link")))
	if fixed := n.run.scenario.HTTP.HeaderBytes; fixed != nil {
		x.interim = interim{preloads: preloads, bytes: *fixed + link, plain: *fixed + link}
	} else {
		const frame = unit.Bytes(len("HTTP/1.1 103 Early Hints\r\n\r\n"))
		x.interim = interim{preloads: preloads, bytes: x.conn.responses.Response(http.StatusEarlyHints, h, 0), plain: frame + link}
	}
	x.supplied, x.stream.DeliverFrom = x.interim.bytes, x.interim.bytes
	net := x.conn.net
	net.scheduler.Write(net.now, &x.stream, x.interim.bytes, false)
	net.scheduler.Flush(net.now, &x.stream)
	net.perform()
}

// learnPreloads shows the node's learner the head of x's response.
func (n *node) learnPreloads(x *exchange) {
	q := n.preloadRequest(x)
	if q == nil {
		return
	}
	j := n.run.judge(&x.reply)
	r := preload.Response{Status: x.status, Size: int64(x.body), Vary: j.header["Vary"], Answer: &j.answer, Hinted: x.interim.bytes > 0}
	if x.status != http.StatusNotModified { // which names no type
		r.ContentType = x.reply.ContentType
	}
	n.preloads.Observe(q, &r)
}
