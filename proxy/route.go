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
)

// route points out, a copy of a client's request, at its upstream.
func (p *Proxy) route(out *http.Request, peer netip.Addr) error {
	if err := forward.Detach(out); err != nil {
		return err
	}
	switch u := out.URL; {
	case p.cfg.Experiment != nil:
		u.Scheme, u.Host = "http", p.nextHop(out.Host)
	case p.cfg.Upstream != nil:
		// A name may be one of the origin's sites; an address can only be ours or its.
		if host, _ := splitHost(out.Host, ""); host == "" || isLoopback(host) || net.ParseIP(host) != nil {
			out.Host = p.cfg.Upstream.Host
		}
		u.Scheme, u.Host = p.cfg.Upstream.Scheme, p.cfg.Upstream.Host
	case !u.IsAbs():
		return &forward.Refusal{Status: http.StatusBadRequest, Text: "This is a forward proxy: use it as in curl -x. To serve one site, start it with --upstream URL"}
	default:
		host, port := splitHost(u.Host, u.Scheme)
		byDefault := len(p.allow) == 0 && isLoopback(host) && isLocal(out, peer)
		grant := p.allow.grant(host, port)
		if !byDefault && grant == refused {
			return forbidden("%s is not on this proxy's allow list. To reach it, start the proxy with --allow %[1]s", u.Host)
		}
		if p.cfg.Parent != nil && grant == ifPublic && plainlyPrivate(host) {
			return notOpened("--allow", u.Host)
		}
	}
	return nil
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

// nextHop is the host whose pool of connections an experiment's request uses.
// All share one if the next hop is a proxy that is known to be there.
func (p *Proxy) nextHop(host string) string {
	x := p.cfg.Experiment
	if next := x.Node + 1; host == "" || next < len(x.Scenario.Proxies) && !x.Scenario.Proxies[next].Transparent {
		return x.Workload.Hosts[0]
	}
	return host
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
	for _, line := range r.Header["Via"] {
		if p.cfg.Experiment == nil && strings.Contains(line, p.hop.Via) {
			return &forward.Refusal{Status: http.StatusLoopDetected, Text: "The request has come back to this proxy, which is its own upstream."}
		}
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
