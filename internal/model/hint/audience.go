package hint

// An origin may guard a file by a cookie and say nothing of that in its answer.
// We cannot tell that cookie from a harmless one, such as an analytics cookie.
// So the guard remembers which credentials came with every request that was given
// the file, and hints it only to requests that have them all. One answer to a
// stranger leaves none, and opens the file to everyone.

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// maxNeeds is the most credentials remembered for a URL.
const maxNeeds = 32

// restrict notes the credentials of a request that was given r's URL.
func (g *Guard) restrict(r *record, credentials []string) {
	if r.answered {
		r.needs = slices.DeleteFunc(r.needs, func(need random.Key) bool { return !hasCredential(credentials, need) })
		return
	}
	if len(credentials) > maxNeeds { // any that we left out could be the one that counts
		r.private = true
		return
	}
	r.answered = true
	for _, name := range credentials {
		r.needs = append(r.needs, random.Key(0).With(name))
	}
	g.recentBytes += unit.Bytes(8 * cap(r.needs))
}

// admits reports whether a request with these credentials may be told of r.
func (r *record) admits(credentials []string) bool {
	return !slices.ContainsFunc(r.needs, func(need random.Key) bool { return !hasCredential(credentials, need) })
}

func hasCredential(credentials []string, key random.Key) bool {
	return slices.ContainsFunc(credentials, func(name string) bool { return random.Key(0).With(name) == key })
}
