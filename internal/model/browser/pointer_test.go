package browser

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// hoverer makes a browser on its first page, ten seconds before a click on /0. Other
// visitors have clicked on the pages /0 to /99.
func hoverer(t *testing.T, name string, sets ...string) (*player, *Browser) {
	w := &workload.Workload{Hosts: []string{"a"}, ByURL: map[string]workload.ObjectID{}, Clients: []workload.Client{{Name: name}}}
	p := &player{fakeDriver: newFakeDriver(t, w), workload: w}
	p.logRequest(0, "/home", nil)
	for i := range 100 {
		p.logRequest(time.Duration(i+1)*10*time.Second, fmt.Sprint("/", i), nil)
	}
	b := New(p.config(parseScenario(t, append(sets, "clients.browser=chromium", "surrogate.intent=moderate")...), nil))
	b.Wake(0)
	return p, b
}

func TestWastedHoversHaveTheirMeanAndComeBeforeTheAim(t *testing.T) {
	const users = 400
	var wasted, foreseen float64
	for i := range users {
		p, b := hoverer(t, fmt.Sprint("user", i), "clients.wasted_hovers=1.25", "clients.hover_share=0.7")
		aim := b.moves[len(b.moves)-1]
		switch lead := 10*time.Second - aim.at; {
		case p.url(aim.to) != "/0" || lead != 365*time.Millisecond && lead != 80*time.Millisecond:
			t.Fatalf("the last move is to %s, %v before the click", p.url(aim.to), lead)
		case lead == 365*time.Millisecond:
			foreseen++
		}
		for _, m := range b.moves[:len(b.moves)-1] {
			if wasted++; m.to == aim.to || m.at < 0 || m.at > aim.at {
				t.Fatalf("a wasted hover on %s at %v, where the aim is at %v", p.url(m.to), m.at, aim.at)
			}
		}
	}
	// Both standard errors are about 0.023.
	if math.Abs(wasted/users-1.25) > 0.08 || math.Abs(foreseen/users-0.7) > 0.08 {
		t.Errorf("%.2f wasted hovers for each click, and %.2f of clicks foreseen", wasted/users, foreseen/users)
	}
}

func TestAStockRuleKeepsTwoPagesAndStopsTheOldest(t *testing.T) {
	p, b := hoverer(t, "ann", "clients.wasted_hovers=2")
	b.Done(0, p.oldestFetch("/home"), p.response(0, []string{"hints=prefetch@moderate"}))
	b.Done(0, p.oldestFetch("prefetch@moderate"), p.response(0, nil))
	first := p.url(b.moves[0].to)
	for range 3 {
		now := p.wakeAt
		p.wakeAt, p.actions = never, nil
		b.Wake(now)
	}
	if len(p.sent) != 2 || len(p.actions) != 3 || p.actions[0] != "cancel "+first || p.actions[2] != "send /0 prefetch" {
		t.Errorf("the third move leaves %d fetches, after %q", len(p.sent), p.actions)
	}
}
