package link

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

func TestSlowStartGivesThePublishedTimes(t *testing.T) {
	for flavour, want := range map[SlowStart]time.Duration{Naive: 20600, BSD: 16600, DelayedAck: 16900, NoSlowStart: 9000} {
		got := transfer(TCP{MSS: 1000, SlowStart: flavour, ReceiveWindow: 1 << 20}, 10000, 4*time.Second, 10000)
		if got != want*time.Millisecond {
			t.Errorf("%s: %v, want %v", flavour, got, want*time.Millisecond)
		}
	}
}

func TestReceiveWindowBoundsThroughput(t *testing.T) {
	// Twelve segments, four a round trip: handshake, then three rounds.
	got := transfer(TCP{MSS: 1000, SlowStart: IW10, ReceiveWindow: 4000}, 0, time.Second, 12000)
	if got != 4*time.Second {
		t.Errorf("took %v, want 4s", got)
	}
}

// naiveOpens tries every moment at which an ACK arrives, working the ACKs out
// afresh from when each segment left.
func naiveOpens(tcp TCP, initial int, rtt time.Duration, left []time.Duration, now time.Duration) time.Duration {
	type ack struct {
		at       time.Duration
		segments int
	}
	var acks []ack
	for i := 0; i < len(left); i++ {
		switch {
		case tcp.SlowStart != DelayedAck:
			acks = append(acks, ack{left[i] + rtt, 1})
		case i+1 < len(left) && left[i+1] <= left[i]+loneAckDelay:
			i++
			acks = append(acks, ack{left[i] + rtt, 2})
		default:
			acks = append(acks, ack{left[i] + rtt + loneAckDelay, 1})
		}
	}
	moments := []time.Duration{now}
	for _, a := range acks {
		moments = append(moments, max(now, a.at))
	}
	return moments[slices.IndexFunc(moments, func(at time.Duration) bool {
		window, inFlight := initial, len(left)
		for _, a := range acks {
			if a.at <= at {
				window, inFlight = window+1, inFlight-a.segments
			}
		}
		return inFlight < min(window, int(tcp.ReceiveWindow/tcp.MSS))
	})]
}

func TestWindowAgreesWithANaiveTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, flavour := range []struct {
		name    SlowStart
		initial int
	}{{Naive, 1}, {BSD, 2}, {DelayedAck, 2}, {IW10, 10}} {
		for range 50 {
			tcp := TCP{MSS: 100, SlowStart: flavour.name, ReceiveWindow: unit.Bytes(100 + rng.IntN(3000))}
			rtt := time.Duration(1 + rng.IntN(1e9))
			segment := time.Duration(1+rng.IntN(30)) * ms
			d := new(driver)
			c := d.open(0, Path{Client: new(Endpoint), Server: server(100/unit.Rate(segment.Seconds()), Fair), RTT: rtt, TCP: tcp}, Serial)
			st := d.request(0, c, "a", 0)
			var left []time.Duration
			var free time.Duration
			written := 2 * rtt
			for i := range 60 {
				if rng.IntN(8) == 0 {
					written = max(written, free) + time.Duration(rng.IntN(5e8))
				}
				at := written
				d.at(at, func() { d.Write(at, st, 100, i == 59) })
				free = naiveOpens(tcp, flavour.initial, rtt, left, max(free, written)) + segment
				left = append(left, free)
			}
			if d.run(); !slices.Equal(d.left, left) {
				t.Fatalf("%+v, rtt %v: segments left at\n%v, want\n%v", tcp, rtt, d.left, left)
			}
		}
	}
}

func TestRoundTripsAddUp(t *testing.T) {
	modem, _ := Preset("modem")
	t1, _ := Preset("t1")
	t1.Jitter = random.Always(5 * time.Millisecond)
	a, b := modem.Draw(1), t1.Draw(2)
	if got := RoundTrip(&a, &b, 3); got != 305*time.Millisecond || a.Down != 3420 {
		t.Errorf("round trip %v and rate %v, want 305ms and 3420B/s", got, float64(a.Down))
	}
}
