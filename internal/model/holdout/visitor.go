// Package holdout measures what hints save on a real site. A share of the
// visitors is held out: they get no hints, and the rest are compared with them.
//
//	visitor   which group a client is in, and where its figures are added up
//	view      what a browser reports of one page view
//	tally     the sums so far; file stores them
//	estimate  the difference between the groups, with its interval
package holdout

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"net/netip"
)

// Group is one side of the comparison.
type Group uint8

// The groups. Groups is their number.
const (
	Hinted Group = iota
	HeldOut
	Groups
)

var groupNames = [Groups]string{"hinted", "holdout"}

// String is the group's name in Server-Timing, metrics and files.
func (g Group) String() string { return groupNames[g] }

// MarshalText writes the group's name.
func (g Group) MarshalText() ([]byte, error) { return []byte(g.String()), nil }

// UnmarshalText reads a group's name.
func (g *Group) UnmarshalText(text []byte) error {
	for group := range Groups {
		if string(text) == group.String() {
			*g = group
			return nil
		}
	}
	return fmt.Errorf("%.20q is no group: want hinted or holdout", text)
}

// Slots is how many sets of sums a group has. It bounds the memory of a Tally,
// and it hides who came: 32,768 IPv4 addresses lead to each slot.
const Slots = 1 << 17

// Visitor is all that is kept of who a client is. Clients that share a slot
// count as one visitor in an interval, which stays valid, since slots are as
// independent of each other as clients are.
type Visitor struct {
	Group Group  `json:"group"`
	Slot  uint32 `json:"slot"`
}

// Assign places a client, named by its address, when this share is held out.
// It depends on nothing else, so every replica and every release agrees.
func Assign(client string, share float64) Visitor {
	// A device changes the low half of its IPv6 address daily, for privacy (RFC 8981).
	if addr, err := netip.ParseAddr(client); err == nil && addr.Is6() {
		client = netip.PrefixFrom(addr, 64).Masked().String()
	}
	hash := sha256.Sum256([]byte("prefetchlab holdout " + client))
	v := Visitor{Hinted, binary.BigEndian.Uint32(hash[4:]) % Slots}
	if draw := float64(binary.BigEndian.Uint32(hash[:4])) / (1 << 32); draw < share {
		v.Group = HeldOut
	}
	return v
}
