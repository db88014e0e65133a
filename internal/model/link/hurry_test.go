package link

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// playLosslessly plays long responses, of which few segments are told, on a random
// path that loses nothing. It returns all that could be seen of them, and of the flows afterwards.
func playLosslessly(seed uint64, busy bool) (seen []string) {
	rng := rand.New(rand.NewPCG(seed, 3))
	d := &driver{busy: busy}
	p := Path{
		Client: NewEndpoint(&Link{Down: pick[unit.Rate](rng, 0, 200_000, 5e6), Up: pick[unit.Rate](rng, 0, 70_000)}),
		Server: NewEndpoint(&Link{Up: pick[unit.Rate](rng, 0, 0, 300_000), Queue: pick(rng, Fair, Fair, FIFO)}),
		RTT:    pick(rng, 0, 7*ms, 150*ms), TLS: TLS{pick(rng, NoTLS, NoTLS, TLS12, TLS13), DefaultHandshake()},
		TCP: TCP{
			MSS: pick[unit.Bytes](rng, 536, 1460, 40_000), SlowStart: pick(rng, Naive, DelayedAck, IW10, IW10, NoSlowStart),
			ReceiveWindow: pick[unit.Bytes](rng, 40_000, 4<<20), PacketOverhead: pick[unit.Bytes](rng, 0, 0, 52), RestartAfterIdle: rng.IntN(2) == 0,
		},
	}
	var conns []*Conn
	for i := range 1 + rng.IntN(2) {
		mode := pick(rng, Serial, Multiplexed, Multiplexed)
		c := d.open(0, p, mode)
		conns = append(conns, c)
		for j := range 1 + rng.IntN(6) {
			size, wait := unit.Bytes(rng.IntN(pick(rng, 5000, 600_000))), time.Duration(rng.IntN(2)*rng.IntN(3e8))
			st := &Stream{LowPriority: rng.IntN(4) == 0, Priority: int8(rng.IntN(2)), Sequential: rng.IntN(4) == 0, DeliverFrom: size - unit.Bytes(rng.IntN(6000))}
			st.Owner = owner(func(a Action) {
				if a.Kind != Serve {
					seen = append(seen, fmt.Sprint(i, j, a.Bytes, a.Left, a.At, st.Queued()))
					return
				}
				d.at(d.now+wait/2, func() {
					if d.Write(d.now, st, size/3, false); j == 0 {
						d.Flush(d.now, st)
					}
				})
				d.at(d.now+wait, func() {
					d.Write(d.now, st, size-size/3, true)
					d.Whole(d.now, st, size)
					d.Answered(d.now, st)
				})
			})
			asked := time.Duration(rng.IntN(2) * rng.IntN(6e9))
			later := asked + 1 + time.Duration(rng.IntN(2e9))
			d.at(asked, func() { d.Request(asked, c, st, 100) })
			d.at(later, func() {
				seen = append(seen, fmt.Sprint(i, j, st.Sent()))
				d.Promote(st)
			})
			if mode == Multiplexed && rng.IntN(5) == 0 {
				d.cancelAt(later, st)
			}
		}
	}
	d.run()
	for _, c := range conns {
		seen = append(seen, fmt.Sprint(c.down.window, c.down.receiver.arrivals.all()))
		if f := c.flow; f != nil {
			seen = append(seen, fmt.Sprint(f.next, f.acked, f.packets, f.lastSent, f.window, f.usage, f.rtt, f.recovery, f.receiver.arrivals.all()))
		}
	}
	return seen
}

// A busy driver never lets the scheduler hurry, so it takes every step.
func TestHurryingChangesNothing(t *testing.T) {
	for seed := range uint64(1000) {
		if hurried, plain := playLosslessly(seed, false), playLosslessly(seed, true); !slices.Equal(hurried, plain) {
			t.Fatalf("seed %d gave\n%q\nin place of\n%q", seed, hurried, plain)
		}
	}
}
