package proxy

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// router is what differs between a reverse proxy, a forward one and one in an experiment.
type router interface {
	// route points out, a copy of a client's request, at its upstream. It returns
	// the name of the object in hints and events.
	route(out *http.Request, peer netip.Addr) (name string, err error)
	// namesByPath reports whether names have no host, for there is one site.
	namesByPath() bool
	// mayPrefetch reports whether a hint from this site may make the proxy fetch w.
	mayPrefetch(site string, w wanted) bool
	// routePrefetch points a prefetch at its upstream, and says where it comes from.
	routePrefetch(req *http.Request, job prefetchJob)
}

// reverseRouter sends everything to one origin.
type reverseRouter struct{ origin *url.URL }

func (reverseRouter) namesByPath() bool { return true }

func (r reverseRouter) route(out *http.Request, _ netip.Addr) (name string, err error) {
	// A name may be one of the origin's sites; an address can only be ours or its.
	if host, _ := splitHost(out.Host, ""); host == "" || isLoopback(host) || net.ParseIP(host) != nil {
		out.Host = r.origin.Host
	}
	out.URL.Scheme, out.URL.Host = r.origin.Scheme, r.origin.Host
	return out.URL.RequestURI(), nil
}

func (reverseRouter) mayPrefetch(_ string, w wanted) bool { return !hint.Action(w.name) }

func (r reverseRouter) routePrefetch(req *http.Request, job prefetchJob) {
	req.URL.Host = r.origin.Host
	forwardRouter{}.routePrefetch(req, job)
}

// forwardRouter sends each request to the host that it names, if that is allowed.
type forwardRouter struct {
	allow     allowList
	hasParent bool
}

func (forwardRouter) namesByPath() bool { return false }

func (r forwardRouter) route(out *http.Request, peer netip.Addr) (name string, err error) {
	u := out.URL
	if !u.IsAbs() {
		return "", &forward.Refusal{Status: http.StatusBadRequest, Text: "This is a forward proxy: use it as in curl -x. To serve one site, start it with --upstream URL"}
	}
	host, port := splitHost(u.Host, u.Scheme)
	byDefault := len(r.allow) == 0 && isLoopback(host) && isLocal(out, peer)
	switch grant := r.allow.grant(host, port); {
	case !byDefault && grant == refused:
		return "", forbidden("%s is not on this proxy's allow list. To reach it, start the proxy with --allow %[1]s", u.Host)
	case r.hasParent && grant == ifPublic && plainlyPrivate(host):
		return "", notOpened("--allow", u.Host)
	}
	return httpcache.URL(out), nil
}

// mayPrefetch keeps a hint from making the proxy act, or contact a host that
// neither the client nor the operator has named.
func (r forwardRouter) mayPrefetch(site string, w wanted) bool {
	scheme, authority, _ := strings.Cut(hint.Site(w.url), "://")
	return !hint.Action(w.name) && (hint.Site(w.url) == site || r.allow.grant(splitHost(authority, scheme)) == named)
}

// routePrefetch tells a real site neither who the client is, nor of another site's pages.
func (forwardRouter) routePrefetch(req *http.Request, job prefetchJob) {
	hint.Marks{Prefetch: true}.Set(req.Header)
	if page := job.Cause.Object.url; hint.Site(page) == hint.Site(job.Object.url) {
		req.Header["Referer"] = []string{page}
	}
}

func forbidden(format string, args ...any) error {
	return &forward.Refusal{Status: http.StatusForbidden, Text: fmt.Sprintf(format, args...)}
}

// isLocal reports whether a request came from this machine, and no relay says
// otherwise. Such a client could reach loopback without us.
func isLocal(r *http.Request, peer netip.Addr) bool {
	for _, line := range r.Header["X-Forwarded-For"] {
		for earlier := range strings.SplitSeq(line, ",") {
			if !isLoopback(strings.TrimSpace(earlier)) {
				return false
			}
		}
	}
	return peer.IsLoopback() && r.Header["Forwarded"] == nil
}

// splitHost gives the scheme's port if the authority has none.
func splitHost(authority, scheme string) (host, port string) {
	u := url.URL{Host: authority}
	if scheme == "https" {
		return u.Hostname(), cmp.Or(u.Port(), "443")
	}
	return u.Hostname(), cmp.Or(u.Port(), "80")
}

// checkHops ends a request that has been here before, or may go no further
// (RFC 9110, 7.6.2 and 7.6.3).
func (p *Proxy) checkHops(r *http.Request) error {
	if p.loopMark != "" && forward.Looped(r.Header, p.loopMark) {
		return &forward.Refusal{Status: http.StatusLoopDetected, Text: "The request has come back to this proxy, which is its own upstream."}
	}
	if r.Method != http.MethodOptions && r.Method != http.MethodTrace {
		return nil
	}
	switch left, err := strconv.ParseUint(r.Header.Get("Max-Forwards"), 10, 31); {
	case err != nil:
	case left > 0:
		r.Header.Set("Max-Forwards", strconv.FormatUint(left-1, 10))
	case r.Method == http.MethodOptions:
		return &forward.Refusal{Status: http.StatusOK, Text: "Max-Forwards ended at this proxy."}
	default:
		return &forward.Refusal{Status: http.StatusNotImplemented, Text: "Max-Forwards ended at this proxy, which does not echo requests."}
	}
	return nil
}
