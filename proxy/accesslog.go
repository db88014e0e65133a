package proxy

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// logAccess writes x as Squid does in its native format: the time is that of
// the end, and the size includes the head. Queries are kept.
func (p *Proxy) logAccess(x *exchange) {
	took := p.role.Clock.Since() - x.Start
	url := x.Asked.RequestURI
	if hint.Site(url) == "" && x.Asked.Method != http.MethodConnect {
		url = "http://" + x.Asked.Host + url
	}
	result, peer := x.squidResult(), "HIER_DIRECT/-"
	if p.cfg.Parent != nil {
		peer = "DEFAULT_PARENT/" + logField(p.cfg.Parent.Hostname())
	}
	if strings.Contains(result, "_HIT") || strings.Contains(result, "_DENIED") {
		peer = "HIER_NONE/-"
	}
	status := x.Status
	if !x.Started {
		status = 0
	}
	kind, _, _ := strings.Cut(x.Responder().Header().Get("Content-Type"), ";")
	end := p.role.Clock.Start().Add(x.Start + took).UnixMilli()
	line := fmt.Appendf(nil, "%d.%03d %6d %s %s/%03d %d %s %s - %s %s\n", end/1000, end%1000, took.Milliseconds(),
		logField(x.Marks.Client), result, status, x.SentBytes(), logField(x.Asked.Method), logField(url), peer, logField(kind))

	p.logging.Lock()
	defer p.logging.Unlock()
	if _, err := p.cfg.AccessLog.Write(line); err != nil && p.logErr == nil {
		p.logErr = fmt.Errorf("the access log has lost lines: %w", err)
		p.cfg.Log.Error().Err(err).Msg("cannot write the access log")
	}
}

func (x *exchange) squidResult() string {
	result := "TCP_MISS"
	switch _, denied := errors.AsType[*forward.Refusal](x.Failure); {
	case denied:
		result = "TCP_DENIED"
	case x.Asked.Method == http.MethodConnect:
		result = "TCP_TUNNEL"
	case x.Note.Stale && x.Note.Validated:
		result = "TCP_REFRESH_FAIL_OLD"
	case x.Note.Stale:
		result = "TCP_STALE_HIT"
	case x.Note.Outcome == event.Revalidated:
		result = "TCP_REFRESH_UNMODIFIED"
	case x.Note.Validated && x.Status >= http.StatusInternalServerError:
		result = "TCP_REFRESH_FAIL_ERR"
	case x.Note.Validated:
		result = "TCP_REFRESH_MODIFIED"
	case x.Note.Outcome == event.Joined, x.Note.Outcome == event.LateHit:
		result = "TCP_CF_HIT"
	case x.Note.Outcome == event.CacheHit, x.Note.Outcome == event.PrefetchHit:
		result = "TCP_MEM_HIT"
		if x.Status == http.StatusNotModified && x.Asked.Header["If-None-Match"] != nil {
			result = "TCP_INM_HIT"
		} else if x.Status == http.StatusNotModified {
			result = "TCP_IMS_HIT"
		}
	}
	if x.Abandoned() {
		result += "_ABORTED"
	}
	return result
}

// logField escapes whatever could end a field or drive a terminal.
func logField(text string) string {
	var b strings.Builder
	for i := range len(text) {
		if c := text[i]; c <= ' ' || c >= 0x7f {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return cmp.Or(b.String(), "-")
}
