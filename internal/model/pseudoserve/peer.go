package pseudoserve

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/unit"
)

// peer is a user's side of its contract. It serves one user at a time.
type peer struct {
	served   int
	ticket   uint64        // what the next user must show; 0 while it uploads, and once it has left
	reports  int           // sent and not yet answered
	deadline time.Duration // when it stops waiting for that user; 0 until the superserver has replied
	ready    time.Duration // when it first had the file
	since    time.Duration // when this wait or upload began
	held     time.Duration // the sum of its waits so far
}

// Upload is what a peer sends of its file.
type Upload struct {
	Length  unit.Bytes // bytes to send before closing the connection
	Corrupt bool       // change one byte
}

func (u *User) becomePeer(now time.Duration) {
	if u.answer.Serve == 0 || u.behaviour(u.crowd.Pseudoserving) == dishonest {
		u.driver.Leave()
		return
	}
	u.ready = now
	u.report(now)
}

func (u *User) report(now time.Duration) {
	u.ticket, u.deadline, u.since = uint64(u.key.With("ticket").Nth(u.served))|1, 0, now
	u.reports++
	u.driver.Report(Report{Contract: u.answer.Contract, Peer: Peer{Member: u.Index, Ticket: u.ticket}})
}

// Assigned takes the reply to a Report. If the report failed, pass Released.
func (u *User) Assigned(now time.Duration, d Assignment) {
	if u.reports--; u.reports > 0 || u.ticket == 0 { // the referred user arrived before this reply did
		return
	}
	if d.Released {
		u.stopWaiting(now)
		u.endContract(event.Released)
		return
	}
	u.deadline = now + d.Hold + u.crowd.Pseudoserving.Grace
	u.driver.WakeAt(u.deadline)
}

func (u *User) checkDeadline(now time.Duration) {
	if u.ticket != 0 && u.deadline != 0 && now >= u.deadline {
		u.stopWaiting(now)
		u.endContract(event.Expired)
	}
}

// Accept decides on another user's request. A peer serves only its own file, to
// the holder of its ticket, within its time. Uploaded must follow an ok.
func (u *User) Accept(now time.Duration, file int, ticket uint64) (up Upload, ok bool) {
	if u.ticket == 0 || ticket != u.ticket || file != u.File {
		return Upload{}, false
	}
	u.stopWaiting(now)
	up.Length = u.crowd.Files[file].Size
	switch u.behaviour(u.crowd.Pseudoserving) {
	case corrupt:
		up.Corrupt = true
	case vanishing:
		up.Length /= 2
	}
	return up, true
}

// Uploaded ends an upload, when its user has hung up.
func (u *User) Uploaded(now time.Duration, sent unit.Bytes) {
	e := u.newEvent(event.Upload, event.Fetched, u.since, now)
	vanishes := u.behaviour(u.crowd.Pseudoserving) == vanishing
	if e.Bytes = sent; vanishes {
		e.Outcome = event.Aborted
	}
	u.driver.Record(e)
	switch u.served++; {
	case vanishes:
		u.endContract(event.Aborted)
	case u.served == u.answer.Serve:
		u.endContract(event.Fulfilled)
	default:
		u.report(now)
	}
}

func (u *User) stopWaiting(now time.Duration) {
	u.held += now - u.since
	u.ticket, u.since = 0, now
}

func (u *User) endContract(outcome event.Outcome) {
	u.driver.Record(u.newEvent(event.Hold, outcome, u.ready, u.ready+u.held))
	u.driver.Leave()
}
