package pseudoserve

import (
	"cmp"
	"math"
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Driver carries out one user's decisions. Its methods must not call back into
// the User.
type Driver interface {
	event.Sink

	// WakeAt asks for a call of Wake at that time.
	WakeAt(at time.Duration)
	// Request leads to Answered, once all of the reply is here, or to Fail.
	Request(a Request)
	// Fetch leads to Fetched.
	Fetch(from Peer)
	// Report leads to Assigned. The driver listens from the first one on, and
	// fills in the peer's address.
	Report(r Report)
	// Leave is the last call: the user wants nothing more and serves no one.
	Leave()
}

// Download is what came of one request.
type Download struct {
	Bytes  unit.Bytes // received, the answer included
	Whole  bool       // a file of the announced length arrived
	Digest Digest     // of that file
	Lag    time.Duration
}

// User is a member of the crowd: first a client, then perhaps a peer.
type User struct {
	*Member
	crowd  *scenario.Crowd
	class  string
	driver Driver

	requests int
	answer   Answer
	bytes    unit.Bytes
	lag      time.Duration
	done     bool // as a client
	peer
}

// NewUser makes a user. Its first Wake is due at m.At.
func NewUser(sc *scenario.Scenario, m *Member, d Driver) *User {
	class, _ := sc.Clients.Of(sc.Seed, m.Name)
	return &User{Member: m, crowd: sc.Crowd, class: cmp.Or(m.domain, class), driver: d}
}

// Wake lets the user ask, or a peer see whether its time is up.
func (u *User) Wake(now time.Duration) {
	if u.done {
		u.checkDeadline(now)
	} else {
		u.request(0)
	}
}

func (u *User) request(failed ContractID) {
	u.requests++
	offer := scenario.Terms{Serve: math.MaxInt32, HoldingTime: math.MaxInt64}
	if u.profile.Offer != nil {
		offer = *u.profile.Offer
	}
	u.driver.Request(Request{File: u.File, Cluster: u.Cluster, Offer: offer, Failed: failed})
}

// Answered takes the superserver's answer and what came with it.
func (u *User) Answered(now time.Duration, a Answer, d Download) {
	u.answer = a
	u.count(d)
	switch draw := u.key.With("retry").Nth(u.requests); {
	case a.Verdict == Refer:
		u.driver.Fetch(a.Peer)
	case a.Verdict == Send && u.wrong(d) != "":
		u.Fail(now, "the server's file was "+u.wrong(d))
	case a.Verdict == Send:
		u.hasFile(now)
	case draw.Uniform() < u.profile.RetryProbability:
		u.driver.WakeAt(now + u.profile.RetryDelay.Draw(draw.Nth(1)))
	default:
		u.finish(now, event.GaveUp, http.StatusServiceUnavailable, "")
		u.driver.Leave()
	}
}

// Fetched takes what a peer sent. If that is not the file, the user goes back
// to the superserver.
func (u *User) Fetched(now time.Duration, d Download) {
	u.count(d)
	if u.wrong(d) == "" {
		u.hasFile(now)
		return
	}
	e := u.newEvent(event.BadReferral, event.Failed, now, now)
	e.Error = u.wrong(d)
	u.driver.Record(e)
	u.request(u.answer.Contract)
}

// Fail ends a user that got no answer from the superserver.
func (u *User) Fail(now time.Duration, cause string) {
	u.finish(now, event.Failed, 0, cause)
	u.driver.Leave()
}

func (u *User) count(d Download) { u.bytes, u.lag = u.bytes+d.Bytes, max(u.lag, d.Lag) }

// wrong says what is wrong with a download, or is empty if it is the right file.
func (u *User) wrong(d Download) string {
	switch {
	case !d.Whole:
		return "missing or cut short"
	case d.Digest != u.answer.Digest:
		return "corrupt"
	}
	return ""
}

func (u *User) hasFile(now time.Duration) {
	u.finish(now, event.Fetched, http.StatusOK, "")
	u.becomePeer(now)
}

func (u *User) finish(now time.Duration, outcome event.Outcome, status int, cause string) {
	u.done = true
	e := u.newEvent(event.Request, outcome, u.At, now)
	e.Status, e.Bytes, e.Lag, e.Error = status, u.bytes, u.lag, cause
	u.driver.Record(e)
}

func (u *User) newEvent(kind event.Kind, outcome event.Outcome, start, end time.Duration) *event.Event {
	return &event.Event{
		Kind: kind, Outcome: outcome, Start: start, End: end, Seq: u.Index, Client: u.Name, Class: u.class,
		URL: FilePath(u.File), ContentType: FileType, Size: u.crowd.Files[u.File].Size,
	}
}
