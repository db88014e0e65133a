package hint

import (
	"net/url"
	"strings"
)

// Site is the scheme and host with which an absolute name begins, or "" for a path.
func Site(name string) string {
	rest, ok := strings.CutPrefix(name, "http://")
	if !ok {
		if rest, ok = strings.CutPrefix(name, "https://"); !ok {
			return ""
		}
	}
	if end := strings.IndexAny(rest, "/?#"); end >= 0 {
		return name[:len(name)-len(rest)+end]
	}
	return name
}

// Resolve names the object that ref means in the object named base, without its
// fragment. The name is a path only if base is one and ref has no host. It is
// "" if ref is malformed or not HTTP. A whole path stays as it is spelt, as in a log.
func Resolve(base, ref string) string {
	ref, _, _ = strings.Cut(ref, "#")
	if isPath(ref) {
		return Site(base) + ref
	}
	if site := Site(ref); site != "" && strings.HasPrefix(ref[len(site):], "/") {
		return ref
	}
	from, err := url.Parse(base)
	if err != nil {
		return ""
	}
	to, err := from.Parse(ref)
	if err != nil || to.Opaque != "" || to.User != nil {
		return ""
	}
	switch {
	case to.Scheme == "" && to.Host == "":
		return to.RequestURI()
	case to.Scheme == "":
		return "http://" + to.Host + to.RequestURI()
	case to.Host != "" && (to.Scheme == "http" || to.Scheme == "https"):
		return to.Scheme + "://" + to.Host + to.RequestURI()
	}
	return ""
}

// isPath is false for "//host/x", which a browser would take to another site.
func isPath(ref string) bool { return ref != "" && ref[0] == '/' && (len(ref) == 1 || ref[1] != '/') }

// Safe reports whether name is a path or an HTTP URL that can stand in a header
// as it is. Browsers read a backslash as a slash, so it too is refused.
func Safe(name string) bool {
	for i := range len(name) {
		if c := name[i]; c <= ' ' || c >= 0x7f || c == '<' || c == '>' || c == '"' || c == '\\' {
			return false
		}
	}
	if isPath(name) {
		return true
	}
	site := Site(name)
	return site != "" && !strings.HasSuffix(site, "/") && !strings.Contains(site, "@")
}

// hasDotSegment reports whether a browser would ask for another path than name
// spells, and so for one that no rule has seen.
func hasDotSegment(name string) bool {
	path, _, _ := strings.Cut(name, "?")
	for segment := range strings.SplitSeq(path, "/") {
		if plain := unescape(segment); plain == "." || plain == ".." {
			return true
		}
	}
	return false
}
