package hint

// What a URL's answer is depends on who asks, and all that we know of the asker
// is the names of their credentials: cookies, and fields such as Authorization.
// We cannot tell a session's cookie from an analytics cookie by its name, so the
// guard goes by how the origin has answered those who had it.
//
//   - An origin may guard a file by a cookie and say nothing of that in its answer.
//     The file is hinted only to requests with every credential that all who were
//     given it had. One answer to a stranger leaves none, and opens it to everyone.
//   - A page that is public for strangers may be private for members, or may sign
//     them out. So a private answer bars its URL only if every credential of the
//     request has been given a public one. Any other is taken for a member's, and
//     whoever has it is told only of pages that have been public with it.
//   - An origin may give a cookie to whoever lacks it, and open a session for them.
//     That does not bar the URL. But whoever lacks a cookie that the site gives out
//     is told only of URLs that have been public without it.

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// The most credentials in a list, and the most hosts, that are remembered for a URL.
const (
	maxCredentials = 64
	maxHosts       = 8
)

// nameKey is the hash of a credential's or a host's name. It is never 0.
type nameKey uint32

func keyOf(name string) nameKey { return max(nameKey(random.Key(0).With(name)), 1) }

func keysOf(names []string) (keys []nameKey) {
	for _, name := range names {
		keys = append(keys, keyOf(name))
	}
	return keys
}

// audience is who has been given a URL publicly.
type audience struct {
	always     []nameKey // the credentials that came with every such request
	publicWith []nameKey // the latest of those that came with any
	guarded    bool      // every such answer was Guarded
	hosts      []nameKey // the latest names under which the site was asked
}

func (a *audience) bytes() unit.Bytes {
	return unit.Bytes(4 * (cap(a.always) + cap(a.publicWith) + cap(a.hosts)))
}

// remember puts key last in a list of at most limit.
func remember(list []nameKey, key nameKey, limit int) []nameKey {
	if i := slices.Index(list, key); i >= 0 {
		list = slices.Delete(list, i, i+1)
	} else if len(list) == limit {
		list = slices.Delete(list, 0, 1)
	}
	return append(list, key)
}

// keySet is a set of fixed size. A collision only makes the guard more careful.
type keySet [1 << 10]uint64

func (s *keySet) add(key nameKey)      { s[key/64%1024] |= 1 << (key % 64) }
func (s *keySet) has(key nameKey) bool { return s[key/64%1024]&(1<<(key%64)) != 0 }

// notePrivate notes an answer for r's URL that was not public.
func (g *Guard) notePrivate(r *record, answer *Answer) {
	if answer.Greets && r.answered {
		if key := keyOf(answer.Gives[0]); len(r.always) < maxCredentials && !slices.Contains(r.always, key) {
			r.always = append(r.always, key)
		}
		return
	}
	unproven := slices.DeleteFunc(keysOf(answer.Credentials), func(key nameKey) bool { return slices.Contains(r.publicWith, key) })
	if !r.answered || len(unproven) == 0 {
		r.private = true
		return
	}
	for _, key := range unproven {
		g.members.add(key)
	}
}

// notePublic notes a whole answer for r's URL that was public.
func (g *Guard) notePublic(r *record, answer *Answer) {
	credentials, before := keysOf(answer.Credentials), r.bytes()
	switch {
	case r.answered:
		r.always = slices.DeleteFunc(r.always, func(key nameKey) bool { return !slices.Contains(credentials, key) })
		r.guarded = r.guarded && answer.Guarded
	case answer.Guarded && len(credentials) > maxCredentials: // any that we left out could be the one that counts
		r.private = true
		return
	default:
		r.always, r.guarded = slices.Clone(credentials[:min(len(credentials), maxCredentials)]), answer.Guarded
	}
	r.private, r.answered = false, true
	for _, key := range credentials {
		r.publicWith = remember(r.publicWith, key, maxCredentials)
	}
	for _, name := range answer.Clears { // one who had it would have lost it
		g.members.add(keyOf(name))
	}
	if answer.Host != "" {
		r.hosts = remember(r.hosts, keyOf(answer.Host), maxHosts)
	}
	g.recentBytes += r.bytes() - before
}

// judgeAudience says why r is not hinted to a recipient who has these credentials.
func (g *Guard) judgeAudience(r *record, to *Recipient, credentials []nameKey) Reason {
	lacks := func(key nameKey) bool { return !slices.Contains(credentials, key) }
	unproven := func(key nameKey) bool {
		return (to.Private || g.members.has(key)) && !slices.Contains(r.publicWith, key)
	}
	switch {
	case to.Host != "" && r.hosts != nil && !slices.Contains(r.hosts, keyOf(to.Host)):
		return OtherSite
	case r.guarded && slices.ContainsFunc(r.always, lacks):
		return NotPublic
	case slices.ContainsFunc(r.always, func(key nameKey) bool { return g.givenOut.has(key) && lacks(key) }):
		return ChangesState
	case !r.wasObject && slices.ContainsFunc(credentials, unproven):
		return NotForMembers
	}
	return Allowed
}
