package forward

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// Peers are those who connect to a role: strangers, or the testbed's own roles.
type Peers interface {
	// Trusts reports whether a peer is believed about who its client is.
	Trusts(peer netip.Addr) bool
	// identify notes in x who is asking.
	identify(x *Exchange)
	// introduce tells upstream who is asking, in the header of a request made for x.
	introduce(x *Exchange, header http.Header)
}

// Testbed is peers that are all roles of one run. They name their clients in
// the fields of package hint, and addresses mean nothing.
type Testbed struct{}

// Trusts is true of every peer.
func (Testbed) Trusts(netip.Addr) bool { return true }

func (Testbed) introduce(*Exchange, http.Header) {}

func (Testbed) identify(x *Exchange) {
	header := x.Asked.Header
	x.readMarks(x.Peer)
	if due, ok := tracetime.ParseDue(header.Get(tracetime.DueHeader)); ok { // a predictor must not learn the testbed's lateness
		x.Start = min(x.Start, due)
	}
	x.takes = header.Get(hint.TakesField)
	delete(header, hint.TakesField)
}

// Strangers is peers of which only those in these networks are trusted.
type Strangers []netip.Prefix

// Trusts reports whether peer is in one of the networks.
func (s Strangers) Trusts(peer netip.Addr) bool {
	peer = peer.WithZone("")
	return slices.ContainsFunc(s, func(p netip.Prefix) bool { return p.Contains(peer) })
}

func (Strangers) introduce(x *Exchange, header http.Header) {
	header["X-Forwarded-For"] = []string{strings.Join(append(slices.Clip(header["X-Forwarded-For"]), x.Peer.String()), ", ")}
}

// identify takes the client to be the nearest address on the request's way that
// is not a trusted peer's. The testbed's own fields count only if there is
// none: a load balancer passes on whatever a stranger writes there.
func (s Strangers) identify(x *Exchange) {
	client, trusted := x.Peer, s.Trusts(x.Peer)
	if lines := x.Asked.Header["X-Forwarded-For"]; trusted && lines != nil {
		for _, entry := range slices.Backward(strings.Split(strings.Join(lines, ","), ",")) {
			addr, ok := parseForwarded(strings.TrimSpace(entry))
			if ok {
				client = addr
			}
			if trusted = ok && s.Trusts(addr); !trusted {
				break
			}
		}
	}
	if !trusted {
		hint.RemoveMarks(x.Asked.Header)
	}
	x.readMarks(client)
}

// readMarks names the client by its address unless it names itself.
func (x *Exchange) readMarks(client netip.Addr) {
	if x.Marks = hint.ReadMarks(x.Asked.Header); x.Marks.Client == "" {
		x.Marks.Client = client.String()
	}
}

// parseForwarded reads an address, to which some load balancers add a port.
func parseForwarded(entry string) (netip.Addr, bool) {
	addr, err := netip.ParseAddr(entry)
	if err != nil {
		var withPort netip.AddrPort
		withPort, err = netip.ParseAddrPort(entry)
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone(""), err == nil
}
