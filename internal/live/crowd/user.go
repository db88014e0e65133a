package crowd

import (
	"crypto/sha256"
	"net"
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
)

// user is the pseudoserve.Driver of one user. It lives inside the loop.
type user struct {
	*crowd
	decider  *pseudoserve.User
	dialer   *browser.Dialer
	link     *link.Endpoint
	lag      time.Duration // of its latest timer, in wall time
	file     []byte        // as it was received
	listener net.Listener  // nil until it is a peer
}

func (u *user) Record(e *event.Event) { u.Events.Record(e) }

func (u *user) WakeAt(at time.Duration) { u.loop.At(at, func() { u.wake(at) }) }

func (u *user) wake(due time.Duration) {
	if u.life.Err() == nil {
		now := max(u.Clock.Since(), due)
		u.lag = u.Clock.ToWall(now - due)
		u.decider.Wake(now)
	}
}

func (u *user) Request(a pseudoserve.Request) {
	u.send(u.toServer(http.MethodGet, pseudoserve.FilePath(a.File), requestHeader(a)), func(r *response) {
		var answer pseudoserve.Answer
		if r.err == nil {
			answer, r.err = readAnswer(r.status, r.header)
		}
		if r.err != nil {
			u.decider.Fail(u.Clock.Since(), "no answer from the superserver: "+cause(r.err))
			return
		}
		u.decider.Answered(u.Clock.Since(), answer, u.download(r))
	})
}

// Fetch dials only a peer of this very crowd, whatever the referral says.
func (u *user) Fetch(from pseudoserve.Peer) {
	peer := u.present[from.Member]
	if peer == nil || peer.listener == nil || peer.listener.Addr().String() != from.Addr {
		gone := u.members[min(max(from.Member, 0), len(u.members)-1)].Name
		d := u.dialer.DialPeer(&u.network.Topology.ClientDialer(gone, "").Link)
		refused := link.Path{Wait: d.Wait, RTT: d.RTT}
		u.loop.At(u.Clock.Since()+refused.Handshake(), func() {
			if u.life.Err() == nil {
				u.decider.Fetched(u.Clock.Since(), pseudoserve.Download{})
			}
		})
		return
	}
	u.send(message{
		addr: from.Addr, server: peer.link, dial: u.dialer.DialPeer(&peer.dialer.Link),
		method: http.MethodGet, path: pseudoserve.FilePath(u.decider.File), header: field(ticketLayout, from.Ticket),
	}, func(r *response) { u.decider.Fetched(u.Clock.Since(), u.download(r)) })
}

func (u *user) Report(report pseudoserve.Report) {
	if err := u.listen(); err != nil {
		u.Record(&event.Event{Kind: event.Fault, Outcome: event.Failed, Error: "a peer cannot listen: " + cause(err)})
	} else {
		report.Peer.Addr = u.listener.Addr().String()
	}
	u.send(u.toServer(http.MethodPost, pseudoserve.ReportPath, reportHeader(report)), func(r *response) {
		var duty pseudoserve.Assignment
		if r.err != nil || scan(r.header, dutyLayout, &duty.Released, &duty.Hold) != nil {
			duty.Released = true
		}
		u.decider.Assigned(u.Clock.Since(), duty)
	})
}

func (u *user) Leave() {
	if u.file = nil; u.listener != nil {
		u.listener.Close()
	}
	if delete(u.present, u.decider.Index); len(u.present) == 0 && u.arrived == len(u.members) {
		close(u.over)
	}
}

func (u *user) toServer(method, path string, h http.Header) message {
	return message{addr: u.Server, server: u.serverLink, dial: u.dialer.Dial(u.Clock.Since(), 0), method: method, path: path, header: h}
}

// download keeps r's body as the user's file, and describes it.
func (u *user) download(r *response) pseudoserve.Download {
	d := pseudoserve.Download{Bytes: r.bytes, Lag: u.lag}
	if d.Whole = r.whole && r.status == http.StatusOK; d.Whole {
		u.file, d.Digest = r.body, sha256.Sum256(r.body)
	}
	return d
}
