package forward

import (
	"net/http"
	"net/netip"
)

// Client names who is asking, as Begin would, for a request that the role answers by itself.
func (r *Role) Client(req *http.Request) string {
	peer, _ := netip.ParseAddrPort(req.RemoteAddr) // without one, the peer is nobody we trust
	x := Exchange{role: r, Asked: req, Peer: peer.Addr().Unmap()}
	r.Peers.identify(&x)
	return x.Marks.Client
}
