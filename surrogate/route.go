package surrogate

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// loopField (RFC 8586) finds loops as Via would. Via itself makes nginx stop compressing.
const loopField = "Cdn-Loop"

// route names x's object, and points out at the origin.
func (s *Surrogate) route(x *forward.Exchange, out *http.Request) error {
	if out.Method == http.MethodConnect {
		return &forward.Refusal{Status: http.StatusNotImplemented, Text: "This server opens no tunnels."}
	}
	if err := forward.Detach(out); err != nil {
		return err
	}
	forward.StripRequest(out.Header)
	out.URL.Scheme, out.URL.Host = s.cfg.Upstream.Scheme, s.cfg.Upstream.Host
	x.Name = out.URL.RequestURI()
	if e := s.cfg.Experiment; e != nil {
		if len(e.Workload.Hosts) > 1 {
			x.Name = "http://" + out.Host + x.Name
		}
		return nil
	}

	seen := out.Header[loopField]
	if slices.ContainsFunc(seen, func(line string) bool { return strings.Contains(line, s.loopMark[0]) }) {
		return &forward.Refusal{Status: http.StatusLoopDetected, Text: "The request has come back to this surrogate, which is its own upstream."}
	}
	out.Header[loopField] = append(s.loopMark[:1:1], seen...)
	// There is one site, whatever the client calls it: or the origin's other
	// sites could be reached through here, and their URLs hinted to this one's users.
	out.Host = cmp.Or(s.cfg.Host, s.cfg.Upstream.Host)
	hint.RemoveMarks(out.Header)
	if !s.hop.Trusts(x.Peer) {
		if out.Header["X-Forwarded-For"] != nil {
			s.explain.ignoredClaim(x.Peer)
		}
		removeClaims(out.Header)
	}
	if out.Header["X-Forwarded-Proto"] == nil {
		scheme := "http"
		if out.TLS != nil {
			scheme = "https"
		}
		out.Header["X-Forwarded-Proto"] = []string{scheme}
	}
	return nil
}

// removeClaims takes out the fields that an origin believes because they come from us.
func removeClaims(h http.Header) {
	for name := range h {
		read := strings.ToLower(strings.ReplaceAll(name, "_", "-")) // as CGI and its heirs do
		if strings.HasPrefix(read, "x-forwarded-") || read == "forwarded" || read == "x-real-ip" {
			delete(h, name)
		}
	}
}

// keepOnSite turns a redirect to the origin's own address into a path, so that
// the client comes back through the surrogate.
func (s *Surrogate) keepOnSite(out *http.Request, h http.Header) {
	location := h.Get("Location")
	site := hint.Site(location)
	if path := location[len(site):]; site != "" && strings.EqualFold(site, out.URL.Scheme+"://"+out.URL.Host) &&
		hint.Safe(path) && hint.Site(path) == "" {
		h["Location"] = []string{path}
	}
}
