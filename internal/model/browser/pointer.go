// A stock rule has the browser load a link when its user presses it or, if the rule
// is moderate, hovers on it. A log has no pointer movements, so this file makes them
// up from the clicks: before each there is a press and perhaps a hover on the link
// clicked, and some hovers on other links. Those lead to pages that are drawn from
// all the clicks on the site, at times spread evenly over the stay. intent.go is
// what the browser does about a move.

package browser

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// pointing is scenario.Pointing with its defaults filled in.
type pointing struct {
	pressLead, hoverLead     scenario.Delay
	hoverShare, wastedHovers float64
}

// pointingByDevice has the defaults. docs/clients.md gives their sources.
var pointingByDevice = map[scenario.Device]pointing{
	scenario.Desktop: {pressLead: fixed(80), hoverLead: fixed(365), hoverShare: 1, wastedHovers: 3},
	scenario.Mobile:  {pressLead: fixed(90), hoverLead: fixed(365)},
}

func fixed(milliseconds time.Duration) scenario.Delay {
	return scenario.Delay{Mean: milliseconds * time.Millisecond}
}

func pointingOf(keys *scenario.Pointing, agent scenario.Agent) pointing {
	logged := scenario.Desktop
	if strings.HasSuffix(string(agent), "-mobile") {
		logged = scenario.Mobile
	}
	p := pointingByDevice[cmp.Or(keys.Device, logged)]
	return pointing{
		*cmp.Or(keys.PressLead, &p.pressLead), *cmp.Or(keys.HoverLead, &p.hoverLead),
		*cmp.Or(keys.HoverShare, &p.hoverShare), *cmp.Or(keys.WastedHovers, &p.wastedHovers),
	}
}

// pointer is the user's hand.
type pointer struct {
	scenario  *scenario.Scenario
	eagerness scenario.Intent  // of the stock rule that the site is known to send, or empty
	intent    hint.Speculation // that rule, once it applies to the page in the window

	due     time.Duration // when the user's next request is
	planned int           // the index of the request for which moves were last planned
	moves   []move        // in order of time
}

// move is the moment at which a stock rule takes the user to be about to follow a link.
type move struct {
	at       time.Duration
	from, to workload.ObjectID
}

func newPointer(sc *scenario.Scenario, habits *Habits) pointer {
	p := pointer{scenario: sc}
	if sc.Surrogate.HasIntent() && habits.Rules == hint.RulesFollowed {
		p.eagerness = sc.Surrogate.Intent
	}
	return p
}

// wakeAt asks to be woken when the user's next request is due, or for a move before that.
func (b *Browser) wakeAt(now, due time.Duration) {
	if b.due = due; b.eagerness != "" && b.planned < b.next {
		b.planMoves(now)
	}
	if len(b.moves) > 0 {
		due = min(due, max(b.moves[0].at, now))
	}
	b.driver.WakeAt(due)
}

// planMoves plans the moves before the user's next page, unless objects of this one are still to come.
func (b *Browser) planMoves(now time.Duration) {
	requests, i := b.client.Requests, b.next
	for i < len(requests) && requests[i].Is(workload.Background) {
		i++
	}
	if i < len(requests) && requests[i].Embedded {
		return
	}
	if b.planned, b.moves = i, b.moves[:0]; i == len(requests) || b.page == nil {
		return
	}
	r := &requests[i]
	from, stay := b.clickedOn(r, b.page.last.Object), b.due-now+r.At-requests[b.next].At
	host := b.catalog.Object(r.Object).Host
	if from == workload.NoObject || stay <= 0 || stay > workload.VisitGap || b.catalog.Object(from).Host != host || !b.catalog.isLink(r.Object) {
		return
	}
	key, p := b.scenario.ClientKey(b.client.Name).With("pointer").Nth(i), pointingOf(&b.settings.Pointing, b.client.Agent)
	lead := p.pressLead.Draw(key.Nth(0))
	if b.eagerness == scenario.Moderate && key.Nth(1).Uniform() < p.hoverShare {
		lead = max(lead, p.hoverLead.Draw(key.Nth(2)))
	}
	untilAim := max(stay-lead, 0)
	if b.eagerness == scenario.Moderate {
		b.planWastedHovers(key.Nth(3), p.wastedHovers, move{now, from, r.Object}, untilAim)
	}
	b.moves = append(b.moves, move{now + untilAim, from, r.Object})
}

// planWastedHovers plans so many hovers on average, within a time after aim.at, on other links than aim's.
func (b *Browser) planWastedHovers(key random.Key, mean float64, aim move, within time.Duration) {
	const tries = 8 // a small site may not have enough other pages
	clicked := b.catalog.site().clicked[b.catalog.Object(aim.to).Host]
	for n := range int(mean + key.Uniform()) {
		for try := 0; try < tries && len(clicked) > 0; try++ {
			draw := key.Nth(n + 1).Nth(try)
			to := clicked[int(draw.Nth(1).Uniform()*float64(len(clicked)))]
			if to != aim.to && to != aim.from && !slices.ContainsFunc(b.moves, func(m move) bool { return m.to == to }) {
				b.moves = append(b.moves, move{aim.at + time.Duration(draw.Nth(2).Uniform()*float64(within)), aim.from, to})
				break
			}
		}
	}
	slices.SortStableFunc(b.moves, func(x, y move) int { return cmp.Compare(x.at, y.at) })
}

// movePointer makes the moves that are due.
func (b *Browser) movePointer(now time.Duration) {
	for len(b.moves) > 0 && b.moves[0].at <= now {
		b.actOnIntent(now, b.moves[0])
		b.moves = slices.Delete(b.moves, 0, 1)
	}
}
