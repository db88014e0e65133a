package forward

import (
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// KeepRedirectHere turns a redirect to the origin's own address into a path, so
// that the client comes back through this role. nginx builds such an address from
// the Host that it was sent and the port on which it listens. Unless host is the
// origin's properName, a redirect to the origin's URL may be meant to change the name.
func KeepRedirectHere(h http.Header, origin *url.URL, host string, properName bool) {
	location := h.Get("Location")
	site := hint.Site(location)
	if site == "" {
		return
	}
	path, own := location[len(site):], properName && strings.EqualFold(site, origin.Scheme+"://"+origin.Host)
	if port := origin.Port(); port != "" {
		own = own || strings.EqualFold(site, origin.Scheme+"://"+net.JoinHostPort((&url.URL{Host: host}).Hostname(), port))
	}
	if path == "" || path[0] != '/' {
		path = "/" + path
	}
	if own && !strings.HasPrefix(path, "//") && !strings.HasPrefix(path, `/\`) && !strings.Contains(path, "\t") { // which a browser would take to another host
		h["Location"] = []string{path}
	}
}
