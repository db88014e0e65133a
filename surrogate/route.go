package surrogate

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// router is what differs between a surrogate for a real site and one in an experiment.
type router interface {
	// route finishes a request that is about to go to the origin.
	route(x *forward.Exchange, out *http.Request) error
	// routeBack finishes the header of the answer.
	routeBack(out *http.Request, answer http.Header)
}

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
	return s.router.route(x, out)
}

// siteRouter stands before one real site.
type siteRouter struct{ s *Surrogate }

func (r *siteRouter) route(x *forward.Exchange, out *http.Request) error {
	s := r.s
	if forward.Looped(out.Header, s.role.Via) {
		return &forward.Refusal{Status: http.StatusLoopDetected, Text: "The request has come back to this surrogate, which is its own upstream."}
	}
	// There is one site, whatever the client calls it: or the origin's other
	// sites could be reached through here, and their URLs hinted to this one's users.
	// Its name with or without www is let through, since one mostly redirects to the other.
	if !isAlias(out.Host, r.host()) {
		out.Host = r.host()
	}
	hint.RemoveMarks(out.Header)
	if !s.role.Peers.Trusts(x.Peer) {
		if out.Header["X-Forwarded-For"] != nil {
			s.explain.ignoredClaim(x.Peer)
		}
		removeClaims(out.Header)
	}
	if s.cfg.Host == "" && out.Header["X-Forwarded-Host"] == nil && x.Asked.Host != "" && x.Asked.Host != out.Host {
		out.Header["X-Forwarded-Host"] = []string{x.Asked.Host}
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

// host is the site's name, as the origin is asked for it.
func (r *siteRouter) host() string { return cmp.Or(r.s.cfg.Host, r.s.cfg.Upstream.Host) }

func hostname(authority string) string {
	return strings.ToLower((&url.URL{Host: authority}).Hostname())
}

// isAlias reports whether two hosts differ just by www.
func isAlias(a, b string) bool {
	return hostname(a) == "www."+hostname(b) || hostname(b) == "www."+hostname(a)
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

func (r *siteRouter) routeBack(out *http.Request, h http.Header) {
	forward.KeepRedirectHere(h, r.s.cfg.Upstream, out.Host, out.Host == r.host())
}
