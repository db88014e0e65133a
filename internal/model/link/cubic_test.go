package link

import (
	"math"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// After a loss at 1,000 segments, K is the cube root of 300/0.4, or 9.09 s.
func TestTheWindowFollowsTheCurveOfRFC9438(t *testing.T) {
	const rtt = 100 * ms
	c := cubic{size: 1000}
	c.cut()
	c.size = c.threshold
	for now := time.Duration(0); now <= 18*time.Second; now += rtt {
		want := 1000 + 0.4*math.Pow(now.Seconds()-9.086, 3)
		if math.Abs(float64(c.size)-want) > 12 {
			t.Fatalf("at %v the window is %d, want %.0f", now, c.size, want)
		}
		for ack, acks := 0, c.size; ack < acks; ack++ {
			c.grow(now+rtt*time.Duration(ack)/time.Duration(acks), 1)
		}
	}
}

func TestASecondLossBelowThePeakLowersItFurther(t *testing.T) {
	c := cubic{size: 800, peak: 1000}
	if c.cut(); c.threshold != 560 || c.peak != 680 {
		t.Errorf("threshold %d and peak %d, want 0.7 and 0.85 of 800", c.threshold, c.peak)
	}
}

// With a short round trip CUBIC is as fast as Reno, whose mean window is
// sqrt(3/2p) by Mathis, Semke, Mahdavi and Ott. That leaves out timeouts and delayed ACKs.
func TestThroughputUnderLossIsNearTheSquareRootLaw(t *testing.T) {
	const segments, rtt = 100_000, 20 * ms
	for _, loss := range []Loss{0.0005, 0.002} {
		d := new(driver)
		p := Path{Client: NewEndpoint(&Link{Loss: loss}), Server: new(Endpoint), RTT: rtt, TCP: flowTCP, Key: random.Key(7)}
		d.fetch(d.open(0, p, Serial), "a", segments*1000, 0).DeliverFrom = unit.Unlimited
		d.run()
		if got, want := segments/(d.arrived.Seconds()/rtt.Seconds()), math.Sqrt(1.5/float64(loss)); math.Abs(got/want-1) > 0.25 {
			t.Errorf("at %v, %.1f segments a round trip, want about %.1f", loss, got, want)
		}
	}
}

// The least round trip is 80 ms, so a rise of more than 10 ends slow start, and so does a train of more than 40.
func TestHyStart(t *testing.T) {
	for _, c := range []struct {
		name          string
		size          int
		gap, rtt      time.Duration
		acksUntilExit int
	}{
		{"the ninth slow ACK", 20, 5 * ms, 91 * ms, 9},
		{"a rise that is too small", 20, 5 * ms, 90 * ms, 0},
		{"a train", 20, 2 * ms, 80 * ms, 22},
		{"a small window", 15, 2 * ms, 91 * ms, 0},
	} {
		w, exit := cubic{size: c.size, threshold: noThreshold, hystart: hystart{leastRTT: 80 * ms}}, 0
		for ack := 1; ack <= 30 && exit == 0; ack++ {
			if w.sample(time.Duration(ack)*c.gap, c.rtt, ack, 100); !w.inSlowStart() {
				exit = ack
			}
		}
		if exit != c.acksUntilExit {
			t.Errorf("%s: slow start ended at ACK %d, want %d", c.name, exit, c.acksUntilExit)
		}
	}
}

// rounds gives the round trips that the last of some responses takes, on a link
// with no limit. Each is requested pause after the one before has arrived.
func rounds(tcp TCP, pause time.Duration, segments ...unit.Bytes) time.Duration {
	d := new(driver)
	c := d.open(0, Path{Client: new(Endpoint), Server: new(Endpoint), RTT: 100 * ms, TCP: tcp}, Serial)
	var asked time.Duration
	for _, n := range segments {
		asked = max(d.arrived+pause, 100*ms)
		d.at(asked, func() {
			st := d.request(asked, c, "a", 0)
			d.at(asked+50*ms, func() { d.Write(asked+50*ms, st, n*1000, true); d.Answered(asked+50*ms, st) })
		})
		d.run()
	}
	return (d.arrived - asked) / (100 * ms)
}

// Thirty segments open the window to 40. The timeout is 300 ms, and the server
// is idle for a round trip more than the client.
func TestAnIdleWindowHalvesForEachTimeout(t *testing.T) {
	kept := flowTCP
	kept.RestartAfterIdle, kept.PacketOverhead = false, 52
	for pause, want := range map[time.Duration]time.Duration{200 * ms: 1, 201 * ms: 2, 500 * ms: 2, 501 * ms: 3, time.Hour: 3} {
		if got := rounds(flowTCP, pause, 30, 40); got != want {
			t.Errorf("after %v: %d round trips, want %d", pause, got, want)
		}
		if got := rounds(kept, pause, 30, 40); got != 1 {
			t.Errorf("after %v with no restart: %d round trips", pause, got)
		}
	}
}

func TestAWindowGrowsOnlyWhileItIsUsed(t *testing.T) {
	papers := TCP{MSS: 1000, SlowStart: IW10, ReceiveWindow: 1 << 20}
	if linux, paper := rounds(flowTCP, 0, 5, 5, 5, 11), rounds(papers, 0, 5, 5, 5, 11); linux != 2 || paper != 1 {
		t.Errorf("%d and %d round trips, want 2 and 1", linux, paper)
	}
	if got := rounds(flowTCP, 0, 6, 12); got != 1 { // it grows to twice what was used
		t.Errorf("%d round trips, want 1", got)
	}
}

// The connection is never idle for a timeout, but for three seconds it uses one segment of its 40.
func TestAWindowThatIsHardlyUsedDecays(t *testing.T) {
	segments := []unit.Bytes{30}
	for range 30 {
		segments = append(segments, 1)
	}
	if got := rounds(flowTCP, 0, append(segments, 40)...); got != 3 {
		t.Errorf("%d round trips, want 3", got)
	}
}
