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
//   - An origin may give a cookie to whoever lacks it. That does not bar the URL,
//     but it is hinted only to those who have the cookie.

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
	needs      []nameKey // the credentials that came with every such request
	publicWith []nameKey // the latest of those that came with any
	greeting   nameKey   // a cookie that it gives to whoever lacks it, or 0
	hosts      []nameKey // the latest names under which the site was asked
}

func (a *audience) bytes() unit.Bytes {
	return unit.Bytes(4 * (cap(a.needs) + cap(a.publicWith) + cap(a.hosts)))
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

// memberMarks are the credentials that have changed some answer of the site's.
// A collision only makes the guard more careful.
type memberMarks [1 << 10]uint64

func (m *memberMarks) add(key nameKey)      { m[key/64%1024] |= 1 << (key % 64) }
func (m *memberMarks) has(key nameKey) bool { return m[key/64%1024]&(1<<(key%64)) != 0 }

// notePrivate notes an answer for r's URL that was not public.
func (g *Guard) notePrivate(r *record, answer *Answer) {
	if answer.Greets && r.answered {
		r.greeting = keyOf(answer.Gives[0])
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
	case !answer.Guarded:
		r.needs = nil
	case r.answered:
		r.needs = slices.DeleteFunc(r.needs, func(need nameKey) bool { return !slices.Contains(credentials, need) })
	case len(credentials) > maxCredentials: // any that we left out could be the one that counts
		r.private = true
		return
	default:
		r.needs = credentials
	}
	r.private, r.answered = false, true
	for _, key := range credentials {
		r.publicWith = remember(r.publicWith, key, maxCredentials)
	}
	if !slices.Contains(credentials, r.greeting) {
		r.greeting = 0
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
	case slices.ContainsFunc(r.needs, lacks):
		return NotPublic
	case r.greeting != 0 && lacks(r.greeting):
		return ChangesState
	case !r.wasObject && slices.ContainsFunc(credentials, unproven):
		return NotForMembers
	}
	return Allowed
}
