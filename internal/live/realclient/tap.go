package realclient

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/unit"
)

// peer is one connection of a visitor's.
type peer struct {
	visitor *visitor

	mu    sync.Mutex
	heads request.H2Sizer
}

func newPeer(v *visitor) *peer { return &peer{visitor: v} }

// Tap stands before the first hop and notes each transfer. It also says of a
// request what an emulated client would: whose it is, and the host as the log
// names it. That costs the visitor's link nothing.
func (c *Clients) Tap(firstHop http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		found, ok := c.peers.Load(r.RemoteAddr)
		if !ok {
			http.Error(w, "this server answers only the browsers of its run", http.StatusForbidden)
			return
		}
		p := found.(*peer)
		x := &transfer{path: r.RequestURI, speculative: hint.IsPrefetch(r.Header), start: c.Clock.Since()}
		r.Host = c.Sample.Site.Hosts[0]
		hint.RemoveMarks(r.Header)
		r.Header.Set(hint.ClientField, p.visitor.Visitor)
		if x.referer = c.pathOf(r.Referer()); x.referer != "" {
			r.Header.Set("Referer", "http://"+r.Host+x.referer)
		}

		out := &tapped{ResponseWriter: w, transfer: x, peer: p, h2: r.ProtoMajor == 2}
		p.visitor.traffic.begin()
		x.cut = true // unless the handler returns
		defer func() {
			if x.end, x.bytes = c.Clock.Since(), x.bytes+x.body; out.h2 {
				x.bytes += request.Framing(x.body)
			}
			p.visitor.traffic.end(x)
			if cause := recover(); cause != nil {
				if err, _ := cause.(error); !errors.Is(err, http.ErrAbortHandler) { // a browser would quietly ask again
					c.Events.Record(&event.Event{Kind: event.Fault, Outcome: event.Failed, Error: fmt.Sprint("the first hop failed: ", cause)})
				}
				panic(http.ErrAbortHandler)
			}
		}()
		firstHop.ServeHTTP(out, r)
		x.cut = out.failed || x.status == 0
	})
}

// pathOf gives the path of a URL on the site, and "" for any other.
func (c *Clients) pathOf(url string) string {
	if hint.Site(url) != "https://"+c.Host {
		return ""
	}
	path, _, _ := strings.Cut(url[len(hint.Site(url)):], "#")
	return path
}

// tapped counts a response into its transfer.
type tapped struct {
	http.ResponseWriter
	transfer *transfer
	peer     *peer
	h2       bool
	failed   bool
}

func (t *tapped) Unwrap() http.ResponseWriter { return t.ResponseWriter }

func (t *tapped) Flush() { _ = http.NewResponseController(t.ResponseWriter).Flush() } // a write reports the failure

func (t *tapped) WriteHeader(status int) {
	x, h := t.transfer, t.Header()
	if status == http.StatusEarlyHints {
		for _, p := range hint.ParsePreloads(h, x.path) {
			x.preloads = append(x.preloads, p.URL)
		}
	} else if x.status = cmp.Or(x.status, status); x.status == status {
		x.contentType, x.hints = h.Get("Content-Type"), hint.Parse(nil, h, x.path)
		// The roles live in the log's time. To a browser, a Date of years ago makes everything stale.
		h.Set("Date", time.Now().UTC().Format(http.TimeFormat))
	}
	if t.h2 {
		t.peer.mu.Lock()
		x.bytes += t.peer.heads.Response(status, h, 0)
		t.peer.mu.Unlock()
	} else {
		x.bytes += forward.HeadBytes(status, h, false)
	}
	t.ResponseWriter.WriteHeader(status)
}

func (t *tapped) Write(p []byte) (int, error) {
	if t.transfer.status == 0 {
		t.WriteHeader(http.StatusOK)
	}
	n, err := t.ResponseWriter.Write(p)
	t.transfer.body += unit.Bytes(n)
	t.failed = t.failed || err != nil
	return n, err
}
