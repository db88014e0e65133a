package workload

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
)

// A log has no Cache-Control, but it shows what browsers did with their copies.
// A visitor who asks again for an object after an hour shows that it lasts less
// than an hour. One who opens a page a day later without asking for its style
// shows that the style lasts a day. Reloads, cleared caches and shared addresses
// blur both signs, so a lifetime is the age that best divides the two. Where the
// log shows neither, a copy is taken to be stale at once, which is the value that
// credits prefetching with least.

// Lifetime is what a log shows of how an object may be cached.
type Lifetime struct {
	Fresh     time.Duration // how long a copy is used without asking
	Validates bool          // a stale copy can be confirmed with a 304
}

const (
	day = 24 * time.Hour
	// enoughSigns is how many repeats and held copies a lifetime must rest on.
	enoughSigns = 5
	// backButtonOdds is how many returns to a page without a request it takes to
	// outweigh one with a request. The back button and tabs make such returns
	// whatever the page's lifetime.
	backButtonOdds = 9
)

// lifetimeSteps are the lifetimes that can be inferred. An age counts as the step below it.
var lifetimeSteps = [...]time.Duration{0, 30 * time.Second, time.Minute, 5 * time.Minute, 10 * time.Minute, 30 * time.Minute,
	time.Hour, 4 * time.Hour, 12 * time.Hour, day, 7 * day, 30 * day}

// ages counts the ages of copies, by step.
type ages struct{ counts *[len(lifetimeSteps)]int }

func (a *ages) add(age time.Duration) {
	step, exact := slices.BinarySearch(lifetimeSteps[:], age)
	if !exact {
		step--
	}
	a.addAt(step, 1)
}

func (a *ages) addAt(step, n int) {
	if a.counts == nil { // most objects are never asked for twice
		a.counts = new([len(lifetimeSteps)]int)
	}
	a.counts[step] += n
}

func (a ages) at(step int) int {
	if a.counts == nil {
		return 0
	}
	return a.counts[step]
}

// evidence is what a log shows of copies of one object, or of a group of objects.
type evidence struct {
	held, askedAgain  ages
	requests          int
	confirmed, resent int // 304s, and repeats that were answered in full
}

func (e *evidence) merge(other *evidence) {
	for step := range lifetimeSteps {
		e.held.addAt(step, other.held.at(step))
		e.askedAgain.addAt(step, other.askedAgain.at(step))
	}
	e.requests += other.requests
	e.confirmed, e.resent = e.confirmed+other.confirmed, e.resent+other.resent
}

// lifetime gives the step up to which held copies most outnumber repeats, each
// repeat counting odds times. It is not known unless there are enough signs.
func (e *evidence) lifetime(odds int) (fresh time.Duration, known bool) {
	lead, best, soonRepeats := 0, enoughSigns*odds-1, 0
	for step, age := range lifetimeSteps {
		if lead += e.held.at(step) - odds*e.askedAgain.at(step); lead > best {
			best, fresh, known = lead, age, age > 0
		}
		if age < VisitGap {
			soonRepeats += e.askedAgain.at(step)
		}
	}
	return fresh, known || soonRepeats >= max(enoughSigns, e.requests/50) // fewer may be shared addresses
}

// soonestRepeat is the youngest age at which a copy was asked for again.
func (e *evidence) soonestRepeat() time.Duration {
	for step, age := range lifetimeSteps {
		if e.askedAgain.at(step) > 0 {
			return age
		}
	}
	return lifetimeSteps[len(lifetimeSteps)-1]
}

// group is a set of objects to which servers tend to give one lifetime.
type group uint8

const (
	pages group = iota
	stylesAndScripts
	images
	otherObjects
	groups // their number
)

func groupOf(o *Object) group {
	switch contentType := strings.ToLower(o.ContentType); {
	case strings.Contains(contentType, "html"):
		return pages
	case kindOf(contentType) == resource:
		return stylesAndScripts
	case strings.HasPrefix(contentType, "image/"):
		return images
	}
	return otherObjects
}

// FollowLog makes the baseline ask for what the log shows: every request is sent,
// and each client holds what its log lacks. With inferLifetimes it also fills in
// Lifetimes; without, the content is taken to know its own.
func (w *Workload) FollowLog(inferLifetimes bool) {
	kinds := w.kindsByType()
	cw := cacheWatcher{
		usual: w.Structure.Usual, kinds: kinds,
		evidence: make([]evidence, len(w.Objects)), copies: make([]copyState, len(w.Objects)),
	}
	for i := range w.Clients {
		cw.watch(&w.Clients[i])
	}
	w.AsLogged = true
	w.Notes = append(w.Notes, "The baseline sends every replayed request, since a line in the log shows that the browser had no fresh copy.")
	if inferLifetimes {
		w.inferLifetimes(cw.evidence)
	}
}

// inferLifetimes judges an object by its own evidence if there is enough, and else by its group's.
func (w *Workload) inferLifetimes(byObject []evidence) {
	var pooled [groups]evidence
	var verdicts [groups]groupVerdict
	for i := range w.Objects {
		if o := &w.Objects[i]; o.Status == http.StatusOK && !o.Uncacheable {
			g := groupOf(o)
			pooled[g].merge(&byObject[i])
			verdicts[g].objects++
		}
	}
	for g := range groups {
		odds := 1
		if g == pages {
			odds = backButtonOdds
		}
		verdicts[g].fresh, verdicts[g].known = pooled[g].lifetime(odds)
	}
	w.Lifetimes = make([]Lifetime, len(w.Objects))
	for i := range w.Objects {
		g, own := groupOf(&w.Objects[i]), &byObject[i]
		fresh, known := own.lifetime(1)
		if !known || g == pages { // one visitor's tabs could decide a single page
			fresh = min(verdicts[g].fresh, own.soonestRepeat())
		}
		w.Lifetimes[i] = Lifetime{fresh, own.confirmed > 0 || own.resent == 0 && pooled[g].confirmed > pooled[g].resent}
	}
	w.explainLifetimes(verdicts)
}

// groupVerdict is the lifetime of a group as a whole.
type groupVerdict struct {
	objects int
	fresh   time.Duration
	known   bool
}

func (w *Workload) explainLifetimes(verdicts [groups]groupVerdict) {
	names := [groups]string{"pages", "styles and scripts", "images", "other files"}
	var inferred, assumed []string
	for g, v := range verdicts {
		switch {
		case v.objects == 0:
		case v.known:
			inferred = append(inferred, names[g]+" "+spellLifetime(v.fresh))
		default:
			assumed = append(assumed, names[g])
		}
	}
	if inferred != nil {
		w.Notes = append(w.Notes, "Lifetimes inferred from what browsers kept and what they asked for again: "+strings.Join(inferred, "; ")+".")
	}
	if assumed != nil {
		w.Notes = append(w.Notes, "Lifetimes that the log does not show are assumed to be zero, which can only understate a saving: "+strings.Join(assumed, "; ")+".")
	}
	switch v := verdicts[pages]; {
	case v.objects == 0 || v.fresh > 0:
	case v.known:
		w.Warnings = append(w.Warnings, "Browsers asked again for pages that they had just seen. Pages are therefore given a lifetime of zero, "+staleAdvice)
	default:
		w.Warnings = append(w.Warnings, "The log does not show how long pages stay fresh. Their lifetime is assumed to be zero, "+staleAdvice)
	}
}

const staleAdvice = "so a page prefetched by a Link hint is asked for again at the click. To see what a lifetime of ten minutes would allow, add --set origin.lifetime=10m."

// AboutLifetimes reports whether a note says which lifetimes were inferred or assumed.
func AboutLifetimes(note string) bool { return strings.HasPrefix(note, "Lifetimes ") }

// AboutStalePages reports whether a warning says only that a Link hint cannot reuse the log's pages.
func AboutStalePages(warning string) bool { return strings.HasSuffix(warning, staleAdvice) }

func spellLifetime(d time.Duration) string {
	switch {
	case d == 0:
		return "stale at once"
	case d >= day:
		return fmt.Sprintf("fresh for %d d", d/day)
	case d >= time.Hour:
		return fmt.Sprintf("fresh for %d h", d/time.Hour)
	case d >= time.Minute:
		return fmt.Sprintf("fresh for %d min", d/time.Minute)
	}
	return fmt.Sprintf("fresh for %d s", d/time.Second)
}
