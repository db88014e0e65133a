package trace

import (
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// An object is known by its host and path. Two things would split one into
// several, and only the whole log shows them: a host that some lines have and
// others lack, and an ID that a platform adds to every query.

// hostVote finds the host that most requests name, if there is one, in constant
// memory. It is Boyer and Moore's majority vote.
type hostVote struct {
	host []byte
	lead int
}

func (v *hostVote) add(host string, votes int) {
	if string(v.host) == host {
		v.lead += votes
	} else if v.lead -= votes; v.lead < 0 {
		v.host, v.lead = append(v.host[:0], host...), -v.lead
	}
}

// hostFilling gives the log's main host to the requests that name none.
type hostFilling struct {
	host          string
	filled        int
	named, others int // requests that name a host; those that name another
}

// mainHost is empty if no source names its hosts.
func mainHost(sources []*source) string {
	var vote hostVote
	for _, s := range sources {
		if !s.dropHosts && s.kind.Format != "numeric" { // there, no server means an unknown one
			vote.add(string(s.hosts.host), s.hosts.lead+1)
		}
	}
	return string(vote.host)
}

func (f *hostFilling) fill(r *Request) {
	switch {
	case f.host == "" || r.Path == "":
	case r.Host == "":
		r.Host = f.host
		f.filled++
	default:
		if f.named++; r.Host != f.host {
			f.others++
		}
	}
}

// idCounts follows a parameter that ends queries and has values like IDs.
type idCounts struct {
	name          string
	requests      int
	values, paths hashSet
}

// cutID cuts the last parameter off a path's query, if its value looks like an ID.
func cutID(path string) (rest, name, value string) {
	const shortest = 16
	query := strings.IndexByte(path, '?')
	if query < 0 {
		return path, "", ""
	}
	at := max(query, strings.LastIndexByte(path, '&'))
	name, value, _ = strings.Cut(path[at+1:], "=")
	if len(value) < shortest || strings.Trim(value, "0123456789abcdefABCDEF-") != "" {
		return path, "", ""
	}
	return path[:at], name, value
}

func (c *idCounts) count(e *logformat.Entry) {
	rest, name, value := cutID(e.Path)
	if name == "" || c.name != "" && name != c.name {
		return
	}
	if c.requests++; c.name == "" {
		c.name = strings.Clone(name)
	}
	path, _, _ := strings.Cut(rest, "?")
	c.values.add(hash(value))
	c.paths.add(hash(path))
}

func (c *idCounts) merge(other idCounts) {
	if other.name != c.name && other.requests > c.requests {
		*c = other
	} else if other.name == c.name {
		c.requests += other.requests
		c.values.merge(other.values)
		c.paths.merge(other.paths)
	}
}

// requestID names the parameter that nearly every one of so many requests has,
// on several paths and each time with a new value. It is empty if there is none.
func (c *idCounts) requestID(requests int) string {
	const fewestPaths = 3 // one path with ever new values is a list of items
	if 10*c.requests >= 9*requests && 100*len(c.values) >= 99*min(c.requests, mostCounted) && len(c.paths) >= fewestPaths {
		return c.name
	}
	return ""
}
