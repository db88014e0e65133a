package pseudoserve

import (
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

// notes is a Driver that only notes what it is told.
type notes struct {
	ticket uint64
	wake   time.Duration
	last   event.Event
	left   bool
}

func (n *notes) Record(e *event.Event)   { n.last = *e }
func (n *notes) WakeAt(at time.Duration) { n.wake = at }
func (n *notes) Request(Request)         {}
func (n *notes) Fetch(Peer)              {}
func (n *notes) Report(r Report)         { n.ticket = r.Peer.Ticket }
func (n *notes) Leave()                  { n.left = true }

// newPeer gives a user that got its file at 28 s, under a contract to serve two.
func newPeer(t *testing.T, sets ...string) (*User, *notes) {
	sc, n := settings(t, sets...), &notes{}
	u := NewUser(sc, &Members(sc)[0], n)
	u.Wake(0)
	u.Answered(28*second, Answer{Verdict: Send, Contract: 1, Serve: 2}, Download{Whole: true})
	return u, n
}

func TestAPeerServesOnlyWhatItContractedTo(t *testing.T) {
	u, n := newPeer(t)
	accepts := func(file int, ticket uint64) bool {
		_, ok := u.Accept(30*second, file, ticket)
		return ok
	}
	first := n.ticket
	if accepts(0, first+2) || accepts(2, first) || !accepts(0, first) || accepts(0, first) || accepts(0, 0) {
		t.Fatal("it must serve its own file, for its ticket, once")
	}
	if u.Uploaded(30*second, 0); accepts(0, first) || !accepts(0, n.ticket) {
		t.Fatal("the second user needs a new ticket")
	}
	if u.Uploaded(30*second, 0); accepts(0, n.ticket) || !n.left || n.last.Outcome != event.Fulfilled {
		t.Errorf("after serving two: %+v", n)
	}
}

func TestAPeerLeavesAfterItsHoldingTimeAndGrace(t *testing.T) {
	u, n := newPeer(t)
	u.Assigned(29*second, Assignment{Hold: 10 * second})
	u.Accept(31*second, 0, n.ticket)
	u.Wake(n.wake) // its first deadline passes while it uploads
	u.Uploaded(59*second, 0)
	u.Assigned(60*second, Assignment{Hold: 8 * second})
	if n.left || n.wake != 69*second {
		t.Fatalf("%+v", n)
	}
	u.Wake(n.wake)
	if _, ok := u.Accept(n.wake, 0, n.ticket); ok || !n.left || n.last.Outcome != event.Expired || n.last.End-n.last.Start != (3+10)*second {
		t.Errorf("%+v", n)
	}
}

func TestADishonestUserNeverReports(t *testing.T) {
	if _, n := newPeer(t, "crowd.pseudoserving.dishonest=1"); n.ticket != 0 || !n.left || n.last.Outcome != event.Fetched {
		t.Errorf("%+v", n)
	}
}
