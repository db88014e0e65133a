package logformat

import (
	"slices"
	"strings"
)

var (
	// urlBytes may stand in a URL as they are. Browsers send the last few unescaped.
	urlBytes     = alphanumericAnd("-._~:/?@!$&'()*+,;=[]|^{}`")
	hostBytes    = alphanumericAnd("-._:[]*")
	addressBytes = alphanumericAnd("-._:[]%+/=@") // with zones, socket names and hashes
	methodBytes  = alphanumericAnd("-_")
)

// SplitURL gives the host and path of a URL or a path as an Entry has them.
// Both are empty if it is neither, or not HTTP.
func SplitURL(url string) (host, path string) {
	host, path, _ = splitTarget(url)
	return host, path
}

func splitTarget(url string) (host, path string, skip Reason) {
	if url != "" && url[0] == '/' {
		return "", escapePath(url), ""
	}
	scheme, rest, absolute := strings.Cut(url, "://")
	if !absolute || !methodBytes.spans(scheme) {
		if strings.HasPrefix(url, "data:") || strings.HasPrefix(url, "blob:") {
			return "", "", otherScheme
		}
		return "", "", Malformed
	}
	if !strings.EqualFold(scheme, "http") && !strings.EqualFold(scheme, "https") {
		return "", "", otherScheme
	}
	end := 0
	for end < len(rest) && rest[end] != '/' && rest[end] != '?' && rest[end] != '#' {
		end++
	}
	host, path = rest[:end], rest[end:]
	if path == "" || path[0] != '/' {
		path = "/" + path
	}
	if host = cleanHost(host[strings.LastIndexByte(host, '@')+1:]); host == "" {
		return "", "", Malformed
	}
	return host, escapePath(path), ""
}

// lacksSlash reports whether url is a path but for its first slash, which some servers allow.
func lacksSlash(url string) bool {
	if url == "" || url[0] == '/' || strings.HasPrefix(url, "http:") || strings.HasPrefix(url, "https:") {
		return false
	}
	scheme, _, hasScheme := strings.Cut(url, ":")
	return strings.ContainsAny(url, "/.") && (!hasScheme || !hostBytes.spans(scheme))
}

// cleanHost drops ports 80 and 443 whatever the scheme, which few logs give.
// What cannot be a host gives "".
func cleanHost(name string) string {
	if !hostBytes.spans(name) {
		name = escapePath(name)
		if !addressBytes.spans(name) {
			return ""
		}
	}
	name = strings.TrimSuffix(strings.TrimSuffix(strings.TrimSuffix(name, ":80"), ":443"), ":")
	if name == "_" || name == "-" { // nginx's catch-all server
		return ""
	}
	return strings.ToLower(strings.TrimSuffix(name, "."))
}

// escapePath escapes what a request line cannot carry, and drops a fragment.
func escapePath(path string) string {
	safe := func(i int) bool { return urlBytes[path[i]] || path[i] == '%' && isHexPair(path[i+1:]) }
	i := 0
	for i < len(path) && safe(i) {
		i++
	}
	if i == len(path) {
		return path
	}
	const hex = "0123456789ABCDEF"
	out := append(make([]byte, 0, len(path)+16), path[:i]...)
	for ; i < len(path) && path[i] != '#'; i++ {
		if c := path[i]; safe(i) {
			out = append(out, c)
		} else {
			out = append(out, '%', hex[c>>4], hex[c&15])
		}
	}
	return string(out)
}

// splitRequest cuts a request line, which may lack a protocol and have spaces in its URL.
func splitRequest(line string) (method, url string) {
	method, url = word(trimSpace(line))
	if i := strings.LastIndexByte(url, ' '); i >= 0 && len(url)-i > 5 && strings.EqualFold(url[i+1:i+6], "HTTP/") {
		url = trimSpace(url[:i])
	}
	return method, url
}

// platformParameters are what Azure's gateways and IIS's router add to the query that they log.
var platformParameters = []string{
	"X-ARR-LOG-ID", "X-ARR-CACHE-HIT", "X-AzureApplicationGateway-LOG-ID", "X-AzureApplicationGateway-CACHE-HIT", "SERVER-ROUTED", "SERVER-STATUS",
}

// dropPlatformID gives the URL that the visitor asked for.
func dropPlatformID(url string) (asked string, dropped bool) {
	at := strings.IndexByte(url, '?')
	if at < 0 || !strings.Contains(url[at:], "X-A") {
		return url, false
	}
	parameters := strings.Split(url[at+1:], "&")
	own := slices.DeleteFunc(parameters, func(parameter string) bool {
		key, _, _ := strings.Cut(parameter, "=")
		return slices.Contains(platformParameters, key)
	})
	if len(own) == 0 {
		return url[:at], true
	}
	return url[:at+1] + strings.Join(own, "&"), len(own) < len(parameters)
}
