package forward

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// Trusts reports whether a peer is believed about who its client is.
func (h *Hop) Trusts(peer netip.Addr) bool {
	peer = peer.WithZone("")
	return h.Experiment || slices.ContainsFunc(h.Trust, func(p netip.Prefix) bool { return p.Contains(peer) })
}

// identify reads who is asking. Standing alone, that is the nearest address on
// the request's way that is not a trusted peer's. The testbed's own fields count
// only if there is none: a load balancer passes on whatever a stranger writes there.
func (h *Hop) identify(header http.Header, peer netip.Addr) hint.Marks {
	client, trusted := peer, h.Trusts(peer)
	if lines := header["X-Forwarded-For"]; trusted && lines != nil {
		for _, entry := range slices.Backward(strings.Split(strings.Join(lines, ","), ",")) {
			addr, ok := parseForwarded(strings.TrimSpace(entry))
			if ok {
				client = addr
			}
			if trusted = ok && h.Trusts(addr); !trusted {
				break
			}
		}
	}
	if !trusted && !h.Experiment {
		hint.RemoveMarks(header)
	}
	marks := hint.ReadMarks(header)
	if marks.Client == "" {
		marks.Client = client.String()
	}
	return marks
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
