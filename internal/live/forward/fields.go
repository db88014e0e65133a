package forward

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// Detach makes out, which came from Begin, fit to be sent on once its URL has
// been given upstream's scheme and host.
func Detach(out *http.Request) error {
	if out.URL.Opaque != "" || out.URL.IsAbs() && out.URL.Scheme != "http" && out.URL.Scheme != "https" {
		return &Refusal{http.StatusBadRequest, "Only http and https URLs are served."}
	}
	u := *out.URL
	KeepPath(&u, out.RequestURI)
	u.User, out.URL, out.RequestURI, out.Close = nil, &u, "", false
	return nil
}

// KeepPath makes u spell its path as target did, where net/url would escape it
// afresh (RFC 9110, 7.7).
func KeepPath(u *url.URL, target string) {
	if u.RawPath != "" {
		if path, _, _ := strings.Cut(target[len(hint.Site(target)):], "?"); path == u.RawPath && !strings.HasPrefix(path, "//") {
			u.Opaque = path
		}
	}
}

// StripRequest takes out what was meant for this hop (RFC 9110, 7.6.1), but for
// the two wishes that we can pass on.
func StripRequest(h http.Header) {
	trailers, webSocket := httpguts.HeaderValuesContainsToken(h["Te"], "trailers"), isWebSocket(h)
	cache.StripHopByHop(h)
	if webSocket {
		h["Connection"], h["Upgrade"] = []string{"Upgrade"}, []string{"websocket"}
	}
	if trailers {
		h["Te"] = []string{"trailers"}
	}
}

func isWebSocket(h http.Header) bool {
	return httpguts.HeaderValuesContainsToken(h["Upgrade"], "websocket") && httpguts.HeaderValuesContainsToken(h["Connection"], "upgrade")
}

// AddVia notes this hop in a message that arrived in the given version of HTTP.
func (r *Role) AddVia(h http.Header, major, minor int) {
	if r.Via == "" || r.NoVia {
		return
	}
	version := "1.1 "
	if major == 2 {
		version = "2 "
	} else if major == 1 && minor == 0 {
		version = "1.0 "
	}
	lines := h["Via"]
	h["Via"] = append(lines[:len(lines):len(lines)], version+r.Via)
}

// IsHTTP reports whether u names an origin that can be asked.
func IsHTTP(u *url.URL) bool {
	return u != nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != ""
}

// LoopField names the surrogates and reverse proxies that a request has passed (RFC 8586).
const LoopField = "Cdn-Loop"

// Looped reports whether a request has been through the role with this unique name before.
func Looped(h http.Header, name string) bool {
	has := func(line string) bool { return strings.Contains(line, name) }
	return slices.ContainsFunc(h[LoopField], has) || slices.ContainsFunc(h["Via"], has)
}
