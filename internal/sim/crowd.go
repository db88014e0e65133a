package sim

import (
	"context"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// crowd is the world of a flash crowd. No bytes are made here: a file's digest
// is zero, and that of a corrupt copy is not.
type crowd struct {
	network
	scenario *scenario.Scenario
	workload *workload.Workload
	hops     *browser.Topology
	sink     event.Sink

	server     *pseudoserve.Superserver
	serverLink *link.Endpoint
	members    []pseudoserve.Member
	users      []*crowdUser // those who have arrived
	ended      int
	scratch    event.Event
}

func runCrowd(ctx context.Context, sc *scenario.Scenario, w *workload.Workload, sink event.Sink, progress func(done int)) error {
	c := &crowd{
		network: network{tcp: sc.TCP}, scenario: sc, workload: w, hops: browser.NewTopology(sc, w.Hosts), sink: sink,
		server: pseudoserve.NewSuperserver(sc.Crowd, make([]pseudoserve.Digest, len(sc.Crowd.Files))), members: pseudoserve.Members(sc),
	}
	c.serverLink = link.NewEndpoint(&c.hops.Hosts[0])
	c.at(c.members[0].At, c, 0)
	return c.drain(ctx, func() error {
		if progress != nil {
			progress(c.ended)
		}
		return nil
	})
}

// act lets the next user arrive.
func (c *crowd) act(int64) {
	m := &c.members[len(c.users)]
	u := &crowdUser{crowd: c, dialer: c.hops.ClientDialer(m.Name, "")}
	u.user, u.link = pseudoserve.NewUser(c.scenario, m, u), link.NewEndpoint(&u.dialer.Link)
	c.users = append(c.users, u)
	if u.act(0); len(c.users) < len(c.members) {
		c.at(c.members[len(c.users)].At, c, 0)
	}
}

// crowdUser is the pseudoserve.Driver of one user.
type crowdUser struct {
	*crowd
	user   *pseudoserve.User
	dialer *browser.Dialer
	link   *link.Endpoint
	gone   bool
}

func (u *crowdUser) act(int64)               { u.user.Wake(u.now) }
func (u *crowdUser) WakeAt(at time.Duration) { u.at(at, u, 0) }
func (u *crowdUser) Leave()                  { u.gone = true }

func (u *crowdUser) Record(e *event.Event) {
	if e.Kind == event.Request {
		u.ended++
	}
	u.sink.Record(e)
}

func (u *crowdUser) Request(a pseudoserve.Request) {
	var answer pseudoserve.Answer
	var since time.Duration
	call := &pseudoserve.Call{Request: a}
	u.send(u.serverLink, u.dialer.Dial(u.now, 0), &crowdMessage{
		arrive: func(e *crowdMessage) {
			since, call.Reply = u.now, func(given pseudoserve.Answer) {
				if answer = given; answer.Verdict == pseudoserve.Send {
					e.reply(u.scenario.Crowd.Files[a.File].Size)
				} else {
					e.reply(0)
				}
			}
			u.afterServerDelay(func() { u.server.Request(u.now, call) })
		},
		replied: func(bytes unit.Bytes) {
			u.user.Answered(u.now, answer, pseudoserve.Download{Bytes: bytes, Whole: true})
		},
		hungUp: func() {
			u.server.Hangup(u.now, call)
			u.scratch = pseudoserve.RequestEvent(u.scenario.Crowd, u.user.Name, a.File, answer.Verdict, since, u.now)
			u.sink.Record(&u.scratch)
		},
	})
}

func (u *crowdUser) afterServerDelay(f func()) {
	if delay := pseudoserve.ServerDelay(u.scenario, u.user.Name); delay > 0 {
		u.at(u.now+delay, call(f), 0)
	} else {
		f()
	}
}

func (u *crowdUser) Fetch(from pseudoserve.Peer) {
	peer := u.users[from.Member]
	dial := u.dialer.DialPeer(&peer.dialer.Link)
	if peer.gone {
		refused := link.Path{Wait: dial.Wait, RTT: dial.RTT}
		u.at(u.now+refused.Handshake(), call(func() { u.user.Fetched(u.now, pseudoserve.Download{}) }), 0)
		return
	}
	var up pseudoserve.Upload
	accepted := false
	u.send(peer.link, dial, &crowdMessage{
		arrive: func(e *crowdMessage) {
			up, accepted = peer.user.Accept(u.now, u.user.File, from.Ticket)
			e.reply(up.Length)
		},
		replied: func(bytes unit.Bytes) {
			d := pseudoserve.Download{Bytes: bytes, Whole: up.Length == u.scenario.Crowd.Files[u.user.File].Size}
			if up.Corrupt {
				d.Digest[0] = 1
			}
			u.user.Fetched(u.now, d)
		},
		hungUp: func() {
			if accepted {
				peer.user.Uploaded(u.now, u.scenario.Crowd.MessageBytes+up.Length)
			}
		},
	})
}

func (u *crowdUser) Report(r pseudoserve.Report) {
	var duty pseudoserve.Assignment
	u.send(u.serverLink, u.dialer.Dial(u.now, 0), &crowdMessage{
		arrive: func(e *crowdMessage) {
			duty = u.server.Report(u.now, r)
			u.sink.Record(new(pseudoserve.ReportEvent(u.scenario.Crowd, u.user.Name, u.now)))
			e.reply(0)
		},
		replied: func(unit.Bytes) { u.user.Assigned(u.now, duty) },
		hungUp:  func() {},
	})
}

func (u *crowdUser) send(to *link.Endpoint, d browser.Dial, e *crowdMessage) {
	size := u.scenario.Crowd.MessageBytes
	e.exchange = u.freeExchanges.Take()
	*e.exchange = exchange{requestHead: requestHead{bytes: size, leavesAfter: stays}, response: response{header: size}, receiver: e, deliverFrom: unit.Unlimited}
	e.id, e.rtt = u.open(u.link, to, e, d, scenario.HTTP10), d.RTT
	u.conns[e.id].send(e.exchange)
}

// crowdMessage is one request and its reply, on a connection of their own.
type crowdMessage struct {
	exchange *exchange
	id       browser.ConnID
	rtt      time.Duration
	arrive   func(*crowdMessage)    // at the listener, which replies now or later
	replied  func(bytes unit.Bytes) // at the dialer, which then hangs up
	hungUp   func()                 // at the listener
}

func (e *crowdMessage) serve(*exchange) { e.arrive(e) }
func (e *crowdMessage) end(*exchange)   {}

func (e *crowdMessage) reply(body unit.Bytes) {
	e.exchange.body = body
	e.exchange.begin()
	e.exchange.supply(body)
}

func (e *crowdMessage) receive(x *exchange, bytes unit.Bytes) {
	n := x.conn.net
	n.at(n.now+e.rtt/2, call(e.hungUp), 0)
	n.Close(e.id)
	e.replied(bytes)
}
