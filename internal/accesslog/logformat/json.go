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
	if !e.setJSON(line) {
		return badJSON
	}
	if why := e.settleNamed("json"); why != "" || e.from[statusSlot] != nil || e.from[methodSlot] != nil {
		return why
	}
	return Unknown // many a message has a time and a path
}

func (e *Entry) setJSON(object string) bool {
	var buf [64]byte
	rest, ok := e.walkJSON(object, buf[:0], 0)
	return ok && (rest == "" || rest == ",")
}

// walkJSON sets the fields in the value at the front of s. An array stands for
// its first element. It is lenient, since nginx without escape=json writes \x22
// and a bare - or 000, which a strict parser refuses.
func (e *Entry) walkJSON(s string, path []byte, depth int) (rest string, ok bool) {
	if s == "" || depth > maxDepth {
		return "", false
	}
	if s[0] != '{' && s[0] != '[' {
		value, rest, ok := cutJSONScalar(s)
		if f := named[string(path)]; f != nil && ok {
			e.set(f, unescapeJSON(value))
		}
		return rest, ok
	}
	closer := s[0] + 2 // } or ]
	for s = skipSpace(s[1:]); s != "" && s[0] != closer; {
		inner := path
		if closer == '}' {
			key, after, ok := cutJSONScalar(s)
			if !ok || s[0] != '"' || !strings.HasPrefix(after, ":") {
				return "", false
			}
			if s, inner = skipSpace(after[1:]), appendPlain(path, key); strings.HasPrefix(s, "{") && isContainer(inner) {
				inner = path
			}
		}
		if s, ok = e.walkJSON(s, inner, depth+1); !ok || s == "" || s[0] != ',' && s[0] != closer {
			return "", false
		}
		s = skipSpace(strings.TrimPrefix(s, ","))
	}
	if s == "" {
		return "", false
	}
	return skipSpace(s[1:]), true
}

// isContainer reports whether a key only groups fields, and is no part of their names.
func isContainer(key []byte) bool {
	switch string(key) {
	case "fields", "nginx", "access", "http", "httprequest", "data", "json", "attributes", "properties":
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
