package workload

import (
	"strconv"
	"strings"
)

// One URL can be answered in several ways: a members' page is a 200 for one
// visitor and a redirect to the login form for the next. An object has one
// status, so each status other than success gets an object of its own, named as
// in /account?logged_status=302. Origins, caches and predictors then need no
// special case, and a prefetch of the page cannot serve the redirect.

const statusKey = "logged_status="

// KeepStatuses gives every request its logged status, where otherwise it gets
// its URL's commonest. Call it before the first Add.
func (b *Builder) KeepStatuses() { b.keepsStatuses = true }

// objectFor finds the object that answers a request for path with this status.
func (b *Builder) objectFor(host, path string, status int) ObjectID {
	if !b.keepsStatuses || served(status) {
		return b.object(host, path)
	}
	separator := "?"
	if strings.Contains(path, "?") {
		separator = "&"
	}
	known := len(b.histories)
	id := b.object(host, path+separator+statusKey+strconv.Itoa(status))
	if int(id) == known {
		b.renamed = append(b.renamed, renamedObject{id, len(path)})
	}
	return id
}

// renamedObject is an object with a status added to its path.
type renamedObject struct {
	id         ObjectID
	pathLength int // as logged
}

// restoreNames gives the logged name back wherever no other object has it.
func (b *Builder) restoreNames() {
	for _, renamed := range b.renamed {
		o := &b.w.Objects[renamed.id]
		paths, logged := b.paths[o.Host], o.Path[:renamed.pathLength]
		if _, taken := paths[logged]; taken {
			continue
		}
		delete(paths, o.Path)
		paths[logged], o.Path, o.URL = renamed.id, logged, logged
	}
}
