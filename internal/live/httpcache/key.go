package httpcache

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
)

// A load balancer tells the origin, in fields such as X-Forwarded-Proto, what the
// client really asked for. Origins answer by those fields without saying so in
// Vary: the commonest case is a redirect from http to https. So they are part of the key.

// frontFields describe the public URL of a request that has passed a front.
var frontFields = []string{
	"X-Forwarded-Proto", "X-Forwarded-Scheme", "X-Forwarded-Ssl", "Front-End-Https", "Cloudfront-Forwarded-Proto", "Cf-Visitor",
	"X-Forwarded-Host", "X-Forwarded-Port", "X-Forwarded-Prefix", "X-Original-Url", "X-Rewrite-Url",
}

// Front is a request's front fields, each on a line that begins with a newline.
type Front string

// FrontOf reads them from a request's header. Of Forwarded (RFC 7239) it leaves out who the client is.
func FrontOf(h http.Header) Front {
	var front string
	for _, name := range frontFields {
		for _, line := range h[name] {
			front += "\n" + name + ":" + line
		}
	}
	for _, line := range h["Forwarded"] {
		for element := range strings.SplitSeq(line, ",") {
			pairs := slices.DeleteFunc(strings.Split(element, ";"), func(pair string) bool {
				name, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(pair)), "=")
				return name != "proto" && name != "host"
			})
			if len(pairs) > 0 {
				front += "\nForwarded:" + strings.TrimSpace(strings.Join(pairs, ";"))
			}
		}
	}
	return Front(front)
}

// AddTo gives a request's header the fields.
func (f Front) AddTo(h http.Header) {
	for line := range strings.SplitSeq(string(f), "\n") {
		if name, value, ok := strings.Cut(line, ":"); ok {
			h[name] = append(h[name], value)
		}
	}
}

// ForwardedHost is the host that a front says the client asked for, or else req's own.
func ForwardedHost(req *http.Request) string {
	host, _, _ := strings.Cut(req.Header.Get("X-Forwarded-Host"), ",")
	element, _, _ := strings.Cut(req.Header.Get("Forwarded"), ",")
	for pair := range strings.SplitSeq(element, ";") {
		if name, value, _ := strings.Cut(strings.TrimSpace(pair), "="); host == "" && strings.EqualFold(name, "host") {
			host = strings.Trim(value, `"`)
		}
	}
	return cmp.Or(strings.TrimSpace(host), req.Host)
}

// Key is the name under which the cache holds what req asks for.
func Key(req *http.Request) string { return URL(req) + string(FrontOf(req.Header)) }

// URL is the absolute URL that req asks for, in one spelling.
func URL(req *http.Request) string {
	return absolute(req.URL.Scheme, cmp.Or(req.Host, req.URL.Host), req.URL.RequestURI())
}

func absolute(scheme, host, target string) string {
	defaultPort := ":80"
	if scheme == "https" {
		defaultPort = ":443"
	}
	return scheme + "://" + strings.ToLower(strings.TrimSuffix(host, defaultPort)) + target
}
