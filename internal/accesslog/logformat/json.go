package logformat

import (
	"encoding/json"
	"strings"
)

// JSON Lines, with fields known by name: nginx's variables and the other usual spellings.
func init() { register(cutJSON) }

// maxDepth bounds the nesting of a JSON line.
const maxDepth = 32

func cutJSON(line string, e *Entry) Reason {
	if line = skipSpace(line); line == "" || line[0] != '{' {
		return Unknown
	}
	d, ok := e.setJSON(line)
	if !ok {
		return badJSON
	}
	if why := e.finishNamed(d, "json"); why != "" || e.looksLikeRequest() {
		return why
	}
	return Unknown
}

// setJSON sets the fields of an object, and gives its dialect or nil. If the
// object has no URL, but a group within it has, that group's keys count as its own.
func (e *Entry) setJSON(object string) (d *dialect, ok bool) {
	var path [64]byte
	w := jsonWalk{mapping: e.mapping, labelled: e.labels != nil}
	rest, ok := w.value(object, path[:0], "", 0)
	if !ok || rest != "" && rest != "," {
		return nil, false
	}
	if d = e.setPairs(&w.pairs, unescapeJSON); e.hasURL() || d != nil || !w.nested {
		return d, true
	}
	w.searching = true
	if w.value(object, path[:0], "", 0); w.group == "" {
		return nil, true
	}
	w.searching, w.count = false, 0
	w.value(object, path[:0], "", 0)
	clear(e.from[:])
	clear(e.text[:])
	return e.setPairs(&w.pairs, unescapeJSON), true
}

// jsonWalk gathers the values of known names from a JSON line. It is lenient,
// since nginx without escape=json writes \x22 and a bare - or 000, which a
// strict parser refuses.
type jsonWalk struct {
	pairs
	mapping  *mapping
	labelled bool // the keys are wanted as the log spells them
	nested   bool // the line has an object within it

	searching bool   // for the group
	group     string // the path of the object that holds the URL
}

// value walks the value at the front of s. An array stands for its first element.
func (w *jsonWalk) value(s string, path []byte, label string, depth int) (rest string, ok bool) {
	if s == "" || depth > maxDepth {
		return "", false
	}
	if s[0] != '{' && s[0] != '[' {
		value, rest, ok := cutJSONScalar(s)
		if strings.HasPrefix(value, `{\"`) && isContainer(path) { // Azure writes some objects as strings
			w.value(unescapeJSON(value), path[:0], label, depth+1)
		} else {
			w.add(w.mapping.lookUp(path), label, value)
		}
		return rest, ok
	}
	w.nested = w.nested || depth > 0
	closer := s[0] + 2                // } or ]
	if closer == ']' && w.searching { // a list of requests is not one request
		return w.passOver(s, depth)
	}
	for s = skipSpace(s[1:]); s != "" && s[0] != closer; {
		inner, innerLabel := path, label
		if closer == '}' {
			key, after, ok := cutJSONScalar(s)
			if !ok || s[0] != '"' || !strings.HasPrefix(after, ":") {
				return "", false
			}
			s = skipSpace(after[1:])
			inner = w.enter(path, key, strings.HasPrefix(s, "{"))
			if w.labelled {
				innerLabel = strings.TrimPrefix(label+"."+key, ".")
			}
		}
		if s, ok = w.value(s, inner, innerLabel, depth+1); !ok || s == "" || s[0] != ',' && s[0] != closer {
			return "", false
		}
		s = skipSpace(strings.TrimPrefix(s, ","))
	}
	if s == "" {
		return "", false
	}
	return skipSpace(s[1:]), true
}

// passOver walks a value without looking for the group in it.
func (w *jsonWalk) passOver(s string, depth int) (rest string, ok bool) {
	w.searching = false
	rest, ok = w.value(s, nil, "", depth)
	w.searching = true
	return rest, ok
}

// enter gives the path of a key of the object at path.
func (w *jsonWalk) enter(path []byte, key string, isObject bool) []byte {
	inner := appendPlain(path, key)
	if w.searching {
		f := knownNames[string(inner[len(path):])].in(nil)
		if w.group == "" && !isObject && (f == target || f == pathOnly || f == requestLine) {
			w.group = string(path)
		}
	}
	if isObject && (isContainer(inner) || !w.searching && string(inner) == w.group) {
		return inner[:0]
	}
	return inner
}

// isContainer reports whether a key only groups fields, and is no part of their names.
func isContainer(key []byte) bool {
	switch string(key) {
	case "fields", "nginx", "access", "http", "httprequest", "data", "json", "attributes", "properties", "jsonpayload":
		return true
	}
	return false
}

// cutJSONScalar cuts a string, still escaped, or a bare word from the front of s.
func cutJSONScalar(s string) (value, rest string, ok bool) {
	if s[0] != '"' {
		end := 0
		for end < len(s) && s[end] != ',' && s[end] != '}' && s[end] != ']' && s[end] != '"' {
			end++
		}
		if value = trimSpace(s[:end]); value == "null" {
			value = ""
		}
		return value, s[end:], true
	}
	for i := 1; ; i++ {
		n := strings.IndexByte(s[i:], '"')
		if n < 0 {
			return "", "", false
		}
		if i += n; !escapedAt(s, i) {
			return s[1:i], skipSpace(s[i+1:]), true
		}
	}
}

func unescapeJSON(s string) string {
	if strings.IndexByte(s, '\\') < 0 {
		return s
	}
	var plain string
	if json.Unmarshal([]byte(`"`+s+`"`), &plain) != nil {
		return unescape(s)
	}
	return plain
}
