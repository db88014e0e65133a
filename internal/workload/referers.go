package workload

import (
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// MaxReferers bounds the memory spent on distinct Referers. Later new ones count as absent.
const MaxReferers = 2_000_000

// referers holds a log's Referers until every object that they may name is known.
type referers struct {
	index map[string]ObjectID
	urls  []string
}

// intern gives url's place in urls, or NoObject for none.
func (r *referers) intern(url string) ObjectID {
	if url == "" || url == "-" {
		return NoObject
	}
	n, ok := r.index[url]
	if !ok {
		if len(r.urls) == MaxReferers {
			return NoObject
		}
		if r.index == nil {
			r.index = map[string]ObjectID{}
		}
		n, url = ObjectID(len(r.urls)), strings.Clone(url)
		r.index[url], r.urls = n, append(r.urls, url)
	}
	return n
}

// referer is what a Referer names.
type referer struct {
	object  ObjectID // NoObject if it is not in the workload
	site    HostID   // the host, if it names only that, as Referrer-Policy can have it; else -1
	shared  bool     // it is a style or a script, which any page may use
	foreign bool     // it is on another site
}

func (b *Builder) resolveReferers(kinds []kind) []referer {
	own := b.ownNames(kinds)
	resolved := make([]referer, len(b.referers.urls))
	for i, url := range b.referers.urls {
		name, path := logformat.SplitURL(url)
		resolved[i] = referer{object: NoObject, site: -1, shared: kindOf(GuessType(path)) == resource}
		host, ok := b.hosts[name]
		if !ok && (name == "" || own[strings.TrimPrefix(name, "www.")]) {
			host, ok = 0, len(b.hosts) == 1
		}
		if !ok {
			resolved[i].foreign = true
			continue
		}
		if id, ok := b.paths[host][path]; ok {
			resolved[i].object = id
		}
		if path == "/" {
			resolved[i].site = host
		}
	}
	b.referers = referers{}
	return resolved
}

// nameReferers turns each request's Referer from an index into referers to an object.
func nameReferers(w *Workload, referers []referer) {
	for _, c := range w.Clients {
		for i := range c.Requests {
			if r := &c.Requests[i]; r.Referer != NoObject {
				r.Referer = referers[r.Referer].object
			}
		}
	}
}

// ownNames finds what visitors call the site of a one-site log, which need not
// say. Those are the hosts that most often refer to its embedded objects or
// from its inner pages. Any other is foreign: a search engine's "/" is not ours.
func (b *Builder) ownNames(kinds []kind) map[string]bool {
	if len(b.hosts) > 1 || len(b.referers.urls) == 0 {
		return nil
	}
	all, embedding := make([]int, len(b.referers.urls)), make([]int, len(b.referers.urls))
	for _, chunk := range b.chunks {
		for _, r := range chunk {
			if r.Referer != NoObject {
				all[r.Referer]++
				if kinds[r.Object] != document {
					embedding[r.Referer]++
				}
			}
		}
	}
	votes, most := map[string]int{}, 0
	for i, url := range b.referers.urls {
		name, path := logformat.SplitURL(url)
		name = strings.TrimPrefix(name, "www.")
		if _, known := b.paths[0][path]; known && path != "/" {
			votes[name] += all[i]
		} else if path == "/" {
			votes[name] += embedding[i]
		}
		most = max(most, votes[name])
	}
	own := map[string]bool{strings.TrimPrefix(b.w.Hosts[0], "www."): true}
	for name, n := range votes {
		own[name] = own[name] || n > 0 && 10*n >= most
	}
	return own
}
