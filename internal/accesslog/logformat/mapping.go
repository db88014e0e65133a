package logformat

import (
	"fmt"
	"math"
	"strings"
)

// maxMapped is how many fields a user may map: one for each bit of Entry.Mapped.
const maxMapped = 32

// mapping is the user's word on what a log's own names mean.
type mapping struct {
	names  map[string]*name // by plainName
	labels []string         // as the user wrote them, in the order of their bits
}

// parseMapping reads "time=at, url=link". The field "_" takes a name out of use.
func parseMapping(text string) (*mapping, error) {
	m := &mapping{names: map[string]*name{}}
	for item := range strings.SplitSeq(text, ",") {
		meaning, label, _ := strings.Cut(item, "=")
		meaning, label = strings.TrimSpace(meaning), strings.TrimSpace(label)
		plain := plainPath(label)
		switch {
		case plain == "" || strings.Contains(label, "="):
			return nil, fmt.Errorf("%q is not FIELD=NAME: write it as in time=at,url=link", strings.TrimSpace(item))
		case m.names[plain] != nil:
			return nil, fmt.Errorf("%q is given two meanings", label)
		case len(m.labels) == maxMapped:
			return nil, fmt.Errorf("it maps more than the limit of %d names", maxMapped)
		}
		n := &name{}
		if known := knownNames[plain]; known != nil {
			n.mark = known.mark
		}
		if meaning != "_" {
			f, err := fieldNamed(meaning, nil)
			if err != nil {
				return nil, err
			}
			n.usual = f.ranked(math.MaxInt8)
			n.usual.mapped = 1 << len(m.labels)
			m.labels = append(m.labels, label)
		}
		m.names[plain] = n
	}
	return m, nil
}

// fieldNamed gives the field that a user or a dialect's layout asks for.
func fieldNamed(spelling string, d *dialect) (*field, error) {
	if f := knownNames[plainName(spelling)].in(d); f != nil {
		return f, nil
	}
	return nil, fmt.Errorf("no field is called %q. The main ones are time, start, end, duration_ms, duration_s, client, x_forwarded_for, request, method, "+
		"host, url, query, status, bytes, body_bytes, content_type, referer, user_agent, cache_status and ttfb_ms", spelling)
}

// plainPath is the name that the JSON reader makes of keys joined by dots.
func plainPath(label string) string {
	var plain []byte
	keys := strings.Split(label, ".")
	for i, key := range keys {
		if plain = appendPlain(plain, key); i < len(keys)-1 && isContainer(plain) {
			plain = plain[:0]
		}
	}
	return string(plain)
}

// lookUp gives nil for a name that means nothing. The mapping may be nil.
func (m *mapping) lookUp(plain []byte) *name {
	if m != nil {
		if n := m.names[string(plain)]; n != nil {
			return n
		}
	}
	return knownNames[string(plain)]
}

// Unseen lists the names that the user mapped and no request had. seen is the union of their Entry.Mapped.
func (s Scanner) Unseen(seen uint32) (labels []string) {
	if s.mapping == nil {
		return nil
	}
	for i, label := range s.mapping.labels {
		if seen&(1<<i) == 0 {
			labels = append(labels, label)
		}
	}
	return labels
}
