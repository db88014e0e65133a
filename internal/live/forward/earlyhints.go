package forward

import (
	"maps"
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/model/preload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// earlyHints is what has gone to the client before the final response.
type earlyHints struct {
	earlyBytes   unit.Bytes                  // of the role's own 103; 0 if it sent none
	upstreamSent bool                        // a 103 of upstream's was passed on
	preloadSize  func(url string) unit.Bytes // for a role that only watches
}

// preloadRequest gives x as a preload.Learner sees it, or nil if there is nothing to see.
func (x *Exchange) preloadRequest() *preload.Request {
	h := x.Asked.Header
	dest := h.Get("Sec-Fetch-Dest")
	if x.Asked.Method != http.MethodGet || x.Marks.Prefetch || !preload.Matters(dest) || x.FromRobot() {
		return nil
	}
	q := &preload.Request{
		Time: x.role.Clock.Start().Add(x.Start), Client: x.Marks.Client, URL: x.Name, Referer: x.referer(),
		Dest: dest, CORS: strings.EqualFold(h.Get("Sec-Fetch-Mode"), "cors"), Credentials: cache.Credentials(h),
	}
	if x.role.Guard.RealSite {
		q.Host = publicHost(x.Asked)
	}
	return q
}

// SendEarlyHints sends the 103 that l has for x, and returns the preloads in it.
// The caller must know that the client can take one.
func (x *Exchange) SendEarlyHints(l *preload.Learner) []hint.Preload {
	q := x.preloadRequest()
	if q == nil || hint.SavesData(x.Asked.Header) {
		return nil
	}
	if x.watched() {
		q.Withheld, x.preloadSize = x.watchWithheld, l.Size
	}
	preloads, h := l.Preloads(q), http.Header{}
	if len(preloads) == 0 {
		return nil
	}
	if x.Gate(h, func(h http.Header) { hint.SetPreloads(h, preloads) }); len(h) == 0 {
		return nil
	}
	x.earlyBytes = HeadBytes(http.StatusEarlyHints, h, false)
	x.writeInterim(http.StatusEarlyHints, h)
	return preloads
}

// writeInterim sends a 1xx with these fields. Any that are set for the final response stay for that.
func (x *Exchange) writeInterim(status int, fields http.Header) {
	h := x.client.Header()
	final := maps.Clone(h)
	clear(h)
	maps.Copy(h, fields)
	x.allowWrite()
	x.client.WriteHeader(status)
	x.awaitUpstream()
	clear(h)
	maps.Copy(h, final)
}

// LearnPreloads shows l the head of x's response.
func (x *Exchange) LearnPreloads(l *preload.Learner, resp *http.Response) {
	q := x.preloadRequest()
	if q == nil {
		return
	}
	answer := intermediary.ReadAnswer(x.role.Cache.Rules(), cache.Exchange{
		Request: x.Asked.Header, Status: resp.StatusCode, Response: resp.Header, Asked: x.Start, Received: x.Start,
	})
	answer.Host = q.Host
	l.Observe(q, &preload.Response{
		Status: resp.StatusCode, ContentType: resp.Header.Get("Content-Type"), Size: resp.ContentLength, Vary: resp.Header["Vary"],
		Answer: &answer, Hinted: x.earlyBytes > 0, OriginHinted: x.upstreamSent,
	})
}
