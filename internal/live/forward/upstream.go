package forward

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

// upstream is the RoundTripper under a role's cache. It adds the role's own
// fields to a request, and refuses a response that does not answer it.
type upstream struct{ role *Role }

func (u upstream) RoundTrip(req *http.Request) (*http.Response, error) {
	return u.role.Send(u.role.Upstream, req)
}

// Send passes req on through next, as this role would to upstream.
func (r *Role) Send(next http.RoundTripper, req *http.Request) (*http.Response, error) {
	ctx, header, trace := req.Context(), maps.Clone(req.Header), new(httptrace.ClientTrace)
	if header["User-Agent"] == nil {
		header["User-Agent"] = []string{""} // or net/http would send its own
	}
	major, minor := 1, 1
	if x := exchangeOf(ctx); x != nil {
		major, minor = x.Asked.ProtoMajor, x.Asked.ProtoMinor
		x.Introduce(header)
		early := &interim{x: x}
		defer early.stop()
		trace.Got1xxResponse = early.pass
	}
	if r.QuietUpstream {
		header[LoopField] = append([]string{r.Via}, header[LoopField]...)
	} else {
		r.AddVia(header, major, minor)
	}
	out := req.WithContext(httptrace.WithClientTrace(ctx, trace))
	out.Header = header
	resp, err := next.RoundTrip(out)
	switch {
	case err != nil:
		return nil, err
	case resp.StatusCode == http.StatusSwitchingProtocols:
		if !isWebSocket(header) || !isWebSocket(resp.Header) {
			resp.Body.Close()
			return nil, errors.New("upstream switched to a protocol that was not asked for")
		}
		return resp, nil
	case resp.StatusCode < http.StatusOK, resp.StatusCode == http.StatusNotModified && !cache.Conditional(header):
		resp.Body.Close()
		return nil, fmt.Errorf("upstream sent status %d, which does not answer the request", resp.StatusCode)
	}
	if cache.StripHopByHop(resp.Header); r.Timeout > 0 && resp.Body != http.NoBody && !strings.HasPrefix(resp.Header.Get("Content-Type"), "text/event-stream") {
		resp.Body = &watchedBody{ReadCloser: resp.Body, timeout: r.Timeout}
	}
	return resp, nil
}

// interim passes 1xx responses to a client until the final one has come (RFC 9110, 15.2).
type interim struct {
	mu sync.Mutex
	x  *Exchange
}

func (i *interim) pass(status int, fields textproto.MIMEHeader) error {
	i.mu.Lock()
	defer i.mu.Unlock()
	// net/http sends its own 100 when the request's body is first read.
	if i.x == nil || status == http.StatusContinue || !i.x.Asked.ProtoAtLeast(1, 1) {
		return nil
	}
	h := maps.Clone(http.Header(fields))
	cache.StripHopByHop(h)
	i.x.role.AddVia(h, 1, 1)
	i.x.writeInterim(status, h)
	i.x.upstreamSent = i.x.upstreamSent || status == http.StatusEarlyHints
	return nil
}

func (i *interim) stop() {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.x = nil
}

// watchedBody fails a Read that has had no byte for timeout.
type watchedBody struct {
	io.ReadCloser
	timeout time.Duration
	timer   *time.Timer
	stalled atomic.Bool
}

func (b *watchedBody) Read(p []byte) (int, error) {
	if b.timer == nil {
		b.timer = time.AfterFunc(b.timeout, func() {
			b.stalled.Store(true)
			b.Close()
		})
	} else {
		b.timer.Reset(b.timeout)
	}
	n, err := b.ReadCloser.Read(p)
	if b.timer.Stop(); b.stalled.Load() {
		return n, fmt.Errorf("upstream stalled: %w", os.ErrDeadlineExceeded)
	}
	return n, err
}
