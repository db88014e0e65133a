package hint

// What a URL's answer is depends on who asks.
//
// An origin may guard a file by a cookie and say nothing of that in its answer.
// We cannot tell that cookie from a harmless one, such as an analytics cookie.
// So the guard remembers which credentials came with every request that was given
// the file, and hints it only to requests that have them all. One answer to a
// stranger leaves none, and opens the file to everyone.
//
// The other way round, a page that is public for strangers may be private for
// members. So a private answer bars its URL only if the request had no credential
// beyond those that have been given a public one.

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// maxNeeds is the most credentials remembered for a URL.
const maxNeeds = 32

// noteAudience notes whether a whole answer for r's URL was public, and to whom.
func (g *Guard) noteAudience(r *record, answer *Answer) {
	var credentials uint64 // a bit for each, by its hash
	for _, name := range answer.Credentials {
		credentials |= 1 << (random.Key(0).With(name) % 64)
	}
	switch {
	case !answer.Public:
		r.private = r.private || !r.answered || credentials&^r.publicWith == 0
	case answer.Guarded:
		r.private, r.publicWith = false, r.publicWith|credentials
		g.restrict(r, answer.Credentials)
	default:
		r.private, r.publicWith, r.answered, r.needs = false, r.publicWith|credentials, true, nil
	}
}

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
