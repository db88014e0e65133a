package hint

import (
	"net/http"
	"net/netip"
	"regexp"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/support/memo"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// DefaultMaxBytes leaves room for other fields in the 4 kB that some proxies
// allow a response's header.
const DefaultMaxBytes unit.Bytes = 2048

// MaxURL is the longest name that is hinted or remembered, in bytes.
const MaxURL = 2000

// Rules is what a Guard lets through. An experiment sets only MaxHints, and
// CrossSite for a proxy or a client.
type Rules struct {
	MaxHints  int
	MaxBytes  unit.Bytes       // of the Link field; 0 means DefaultMaxBytes
	CrossSite bool             // allow hints for other sites than the response's
	Deny      []*regexp.Regexp // names never hinted, beside those that Action finds

	// MinClients is how many distinct clients must have been given a URL in a
	// public response. At 0, a URL not yet seen is trusted.
	MinClients int
	// Memory bounds what is remembered of URLs; 0 has no limit. Those longest
	// unseen are forgotten first.
	Memory unit.Bytes
	// RealSite adds the rules in conduct.go, which keep hints from harming a site or its visitors.
	RealSite bool
	MaxSize  unit.Bytes // with RealSite, larger objects are not hinted; 0 has no limit
}

// Guard stands between a predictor and the users: it watches responses, and
// passes only the hints that can neither leak nor do harm. It is not safe for
// concurrent use.
type Guard struct {
	// Withheld, if set, is told of each hint that Select drops, other than a
	// repeat or the response's own URL.
	Withheld func(url string, why Reason)
	// Private, if set, is told of each whole response that bars its URL.
	Private func(url string)
	// Stale, if set, is told of each page that Select passes though it is stale on arrival.
	Stale func(url string)

	rules       Rules
	recent, old map[string]*record // old is dropped when recent fills half of Memory
	recentBytes unit.Bytes
	memo        memo.Table[*record] // of recent
	backoff     Backoff
	members     keySet // credentials that have changed some answer of the site's
	givenOut    keySet // cookies that it has given to someone who lacked them
}

// NewGuard makes a guard that has seen nothing.
func NewGuard(rules Rules) *Guard {
	if rules.MaxBytes == 0 {
		rules.MaxBytes = DefaultMaxBytes
	}
	return &Guard{rules: rules, recent: map[string]*record{}}
}

// Observe notes the response to a Hooked request. Storable is whether a shared
// cache may keep it. Call it before Select.
func (g *Guard) Observe(a *predictor.Access, storable bool) {
	g.ObserveAnswer(a, &Answer{Public: storable})
}

// Answer is what a response's header, and its request's, say beside what a predictor sees.
type Answer struct {
	Public   bool // a shared cache may keep it
	Reusable bool // a browser may
	Fresh    bool // a browser may use it again without asking
	// Credentials are the request's, as cache.Credentials names them.
	Credentials []string
	// Guarded says that only the credentials keep a shared cache from storing it.
	// It is then Public among those who have them.
	Guarded    bool
	Attachment bool
	Personal   bool // it gives or alters a cookie, or changes a browser's state in some other way
	// Gives are the cookies that it sets and Clears those that it deletes, of those that the request lacked.
	Gives, Clears []string
	Greets        bool   // only the cookies that it Gives keep it from being Public
	Hinted        bool   // the request is a prefetch that a hint of ours may have caused
	Host          string // the name under which the site was asked for, if it may have several
}

// ObserveAnswer is Observe for one who has seen the headers.
func (g *Guard) ObserveAnswer(a *predictor.Access, answer *Answer) {
	if g.rules.RealSite && a.Prefetch {
		g.backoff.Observe(a.Time, a.Status)
	}
	for _, name := range answer.Gives {
		g.givenOut.add(keyOf(name))
	}
	switch s := a.Status; {
	case len(a.URL) > MaxURL:
	case s == http.StatusOK, s == http.StatusNonAuthoritativeInfo:
		r := g.record(a.URL)
		if g.rules.RealSite {
			g.noteConduct(r, a, answer)
		}
		r.page, r.typed = IsPage(a.ContentType), true
		if answer.Public {
			g.notePublic(r, answer)
			g.count(r, a)
		} else if g.notePrivate(r, answer); r.private && g.Private != nil {
			g.Private(a.URL)
		}
	case s == http.StatusNotModified, s == http.StatusPartialContent:
		// These may lack the fields that make the whole response private.
		if r := g.find(a.URL); r != nil && len(r.clients) > 0 {
			g.count(g.record(a.URL), a)
		}
	case s < http.StatusBadRequest, s == http.StatusUnauthorized, s == http.StatusForbidden:
		// A browser would follow a redirect to a URL that no rule has seen.
		g.notePrivate(g.record(a.URL), &Answer{Credentials: answer.Credentials})
	case s == http.StatusNotFound, s == http.StatusGone:
		g.record(a.URL).private = true
	}
	// Other statuses tell of the request or the moment, not of the URL.
}

func (g *Guard) count(r *record, a *predictor.Access) {
	if r.private || a.Prefetch || len(r.clients) >= g.rules.MinClients {
		return
	}
	if client := random.Key(0).With(household(a.Client)); !slices.Contains(r.clients, client) {
		r.clients = append(r.clients, client)
	}
}

// household is the network of an IPv6 client, which can use any address in it.
func household(client string) string {
	if addr, err := netip.ParseAddr(client); err == nil && addr.Is6() {
		return netip.PrefixFrom(addr, 64).Masked().String()
	}
	return client
}

// Select appends to dst the hints that may go out with the response to a, best
// first, as names in the form of a.URL. It allocates only for a URL new to it.
func (g *Guard) Select(dst []string, a *predictor.Access, hints []predictor.Hint) []string {
	return g.SelectFor(&Recipient{Room: unit.Unlimited}, dst, a, hints)
}

// Recipient is the request and the response that hints are to go out with.
type Recipient struct {
	Credentials []string   // those that it will have after this response
	Host        string     // as in Answer
	Room        unit.Bytes // in the response's head
	// Private says that the response is a page that may not be stored, as a member's often is.
	Private bool
	// Withheld, if set, is told what Guard.Withheld is.
	Withheld func(url string, why Reason)
}

// SelectFor is Select for one who has seen the headers.
func (g *Guard) SelectFor(to *Recipient, dst []string, a *predictor.Access, hints []predictor.Hint) []string {
	if len(hints) == 0 || a.Status >= http.StatusBadRequest {
		return dst
	}
	first, site, credentials := len(dst), Site(a.URL), keysOf(to.Credentials)
	room := min(g.rules.MaxBytes, to.Room) - fieldBytes(linkField, -len(separator))
	for i := range hints {
		name := hints[i].URL
		r := g.findRecent(name)
		if r == nil || site != "" && isPath(name) {
			name = Resolve(a.URL, name)
			r = g.find(name)
		}
		if name == a.URL || slices.Contains(dst[first:], name) {
			continue
		}
		why, cost := g.judge(r, name, site), unit.Bytes(linkLen(name)+len(separator))
		if why == Allowed && r != nil {
			why = g.judgeAudience(r, to, credentials)
		}
		if why == Allowed && g.rules.RealSite {
			why = g.judgeConduct(r, a.Time)
		}
		if why == Allowed && (len(dst)-first >= g.rules.MaxHints || cost > room) {
			why = OverCap
		}
		if why == Allowed {
			if dst, room = append(dst, name), room-cost; r != nil && r.stalePage && g.Stale != nil {
				g.Stale(name)
			}
			continue
		}
		if g.Withheld != nil {
			g.Withheld(hints[i].URL, why)
		}
		if to.Withheld != nil {
			to.Withheld(hints[i].URL, why)
		}
	}
	return dst
}

func (g *Guard) judge(r *record, name, site string) Reason {
	switch {
	case name == "" || len(name) > MaxURL:
		return Malformed
	case !g.rules.CrossSite && Site(name) != site:
		return OtherSite
	case r == nil && g.rules.MinClients > 0:
		if why := g.byName(name); why != Allowed {
			return why
		}
		return FewClients
	case r == nil:
		r = g.record(name)
	}
	switch {
	case r.byName != Allowed:
		return r.byName
	case r.private:
		return NotPublic
	case r.vouched && !r.answered && g.rules.MinClients > 0: // a log does not show cookies or lifetimes
		return NotPublic
	case !r.vouched && len(r.clients) < g.rules.MinClients:
		return FewClients
	}
	return Allowed
}

func (g *Guard) byName(name string) Reason {
	if !Safe(name) || hasDotSegment(name) {
		return Malformed
	}
	if Action(name) || denied(name, g.rules.Deny) {
		return Denied
	}
	return Allowed
}

// denied reports whether a pattern matches the path and query of name, as they are spelt or unescaped.
func denied(name string, patterns []*regexp.Regexp) bool {
	target := name[len(Site(name)):]
	return slices.ContainsFunc(patterns, func(p *regexp.Regexp) bool { return p.MatchString(target) || p.MatchString(unescape(target)) })
}
