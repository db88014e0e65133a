package cache

import (
	"net/http"
	"strings"
	"time"

	"github.com/dunglas/httpsfv"
)

// seconds is a directive's time argument.
type seconds struct {
	set   bool
	value time.Duration
}

// read keeps the first occurrence. An invalid argument reads as zero, which
// makes a response stale (RFC 9111, 4.2.1).
func (s *seconds) read(arg string) {
	if !s.set {
		s.set = true
		s.value, _ = deltaSeconds(arg)
	}
}

// directives is a Cache-Control field of either direction (RFC 9111, 5.2; RFC 5861).
type directives struct {
	noStore, noCache, private, public               bool
	mustRevalidate, proxyRevalidate, mustUnderstand bool
	onlyIfCached                                    bool
	maxAge, sMaxAge, maxStale, minFresh             seconds
	staleWhileRevalidate, staleIfError              seconds
	noCacheFields, privateFields                    []string
}

// Private reports whether a response says that it is for one user.
func Private(response http.Header) bool { return parseDirectives(response["Cache-Control"]).private }

func parseDirectives(lines []string) (d directives) {
	for m := range members(lines) {
		name, arg, _ := strings.Cut(m, "=")
		if trimmed := strings.TrimRight(name, " \t"); trimmed != name {
			name, arg = trimmed, "," // malformed: read at its most restrictive
		}
		if len(arg) >= 2 && arg[0] == '"' && arg[len(arg)-1] == '"' {
			arg = strings.ReplaceAll(arg[1:len(arg)-1], `\`, "")
		}
		d.set(strings.ToLower(name), arg)
	}
	return d
}

func (d *directives) set(name, arg string) {
	switch name {
	case "no-store":
		d.noStore = true
	case "no-cache":
		qualify(arg, &d.noCache, &d.noCacheFields)
	case "private":
		qualify(arg, &d.private, &d.privateFields)
	case "public":
		d.public = true
	case "must-revalidate":
		d.mustRevalidate = true
	case "proxy-revalidate":
		d.proxyRevalidate = true
	case "must-understand":
		d.mustUnderstand = true
	case "only-if-cached":
		d.onlyIfCached = true
	case "max-stale":
		if arg == "" {
			d.maxStale = seconds{true, 2 * forever}
		}
		d.maxStale.read(arg)
	default:
		if s := d.timed(name); s != nil {
			s.read(arg)
		}
	}
}

// timed finds a directive that needs a time, or nil.
func (d *directives) timed(name string) *seconds {
	switch name {
	case "max-age":
		return &d.maxAge
	case "s-maxage":
		return &d.sMaxAge
	case "min-fresh":
		return &d.minFresh
	case "stale-while-revalidate":
		return &d.staleWhileRevalidate
	case "stale-if-error":
		return &d.staleIfError
	}
	return nil
}

// qualify reads a directive that is about the fields it names, or else about
// the whole response.
func qualify(arg string, whole *bool, fields *[]string) {
	named := false
	for name := range members([]string{arg}) {
		*fields, named = append(*fields, http.CanonicalHeaderKey(name)), true
		*whole = *whole || strings.Contains(name, `"`)
	}
	*whole = *whole || !named
}

// parseTargeted reads CDN-Cache-Control, which is a structured dictionary. One
// that is empty or invalid is to be ignored (RFC 9213, 2.1).
func parseTargeted(lines []string) (d directives, ok bool) {
	if len(lines) == 0 {
		return d, false
	}
	dictionary, err := httpsfv.UnmarshalDictionary(lines)
	if err != nil {
		return d, false
	}
	for _, name := range dictionary.Names() {
		member, _ := dictionary.Get(name)
		item, _ := member.(httpsfv.Item)
		if s := d.timed(name); s != nil {
			n, isInteger := item.Value.(int64)
			if !isInteger {
				return directives{}, false
			}
			*s = seconds{true, time.Duration(min(max(n, 0), int64(forever/time.Second))) * time.Second}
		} else if item.Value != false {
			fields, _ := item.Value.(string)
			d.set(name, fields)
		}
	}
	return d, len(dictionary.Names()) > 0
}
