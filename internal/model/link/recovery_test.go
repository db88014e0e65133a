package link

import (
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// flowTCP has a flow, but no headers to make times odd.
var flowTCP = TCP{MSS: 1000, SlowStart: IW10, ReceiveWindow: 1 << 20, RestartAfterIdle: true}

const storyLoss = 0.05

// keyLosing finds a key under which, of the first 40 packets of one direction,
// exactly those are lost. The SYN or SYN-ACK is packet 0.
func keyLosing(direction int, packets ...int) random.Key {
	for key := random.Key(0); ; key++ {
		draws, n := lossDraws{share: storyLoss, key: key.Nth(direction)}, 0
		for n < 40 && draws.strikes() == slices.Contains(packets, n) {
			n++
		}
		if n == 40 {
			return key
		}
	}
}

// lossyPath is storyPath with a client that loses these packets.
func lossyPath(packets ...int) Path {
	p := storyPath(Fair)
	p.TCP, p.Client, p.Key = flowTCP, NewEndpoint(&Link{Loss: storyLoss}), keyLosing(0, packets...)
	return p
}

// Segment n is sent at 140+10n ms and arrives at 200+10n. Its ACK is back at
// 250+10n. The handshake's round trip is 100 ms, and two samples of 110 make the
// smoothed one 102.3 and the timeout 302.3. What is sent again takes 60 ms.
func TestHowALossIsFound(t *testing.T) {
	for _, c := range []struct {
		name string
		size unit.Bytes
		lost []int
		want string
	}{
		{"nothing is lost", 3000, nil, "a?150 a210 a220 a230"},
		{"the third later ACK, at 300", 6000, []int{2}, "a?150 a210 a360 a360 a360 a360 a360"},
		{"one later ACK: 160, a round trip, a quarter of the least, and the slack", 3000, []int{2}, "a?150 a210 a361 a361"},
		{"a lone last segment is probed at the timeout, 270+302.3", 3000, []int{3}, "a?150 a210 a220 a632"},
		{"the probe at 270+204.7+6 shows the loss before it at 590.7", 4000, []int{3, 4}, "a?150 a210 a220 a650 a650"},
		{"a lost probe leaves it to the timeout", 3000, []int{3, 4}, "a?150 a210 a220 a934"},
		{"the next timeout is twice as long", 3000, []int{3, 4, 5}, "a?150 a210 a220 a1539"},
		{"a SYN-ACK is sent again after a second", 1000, []int{0}, "a?1150 a1210"},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := new(driver)
			d.fetch(d.open(0, lossyPath(c.lost...), Serial), "a", c.size, 0)
			d.expect(t, c.want)
		})
	}
}

// The client's packets are the SYN and the request. Its timeout is 100+200 ms.
func TestALossTowardsTheServerIsADelay(t *testing.T) {
	for want, lost := range map[string][]int{"a?1150 a1200": {0}, "a?3150 a3200": {0, 1}, "a?450 a500": {1}} {
		d, p := new(driver), storyPath(Fair)
		p.TCP, p.Server, p.Key = flowTCP, NewEndpoint(&Link{Loss: storyLoss}), keyLosing(1, lost...)
		d.fetch(d.open(0, p, Serial), "a", 1000, 0)
		d.expect(t, want)
	}
}

// The first two packets are HTTP/2's settings and their ACK, and then a and b take
// turns. b's one segment arrives in time, but behind a's first, which is lost.
func TestALossHoldsUpEveryStreamOfItsConnection(t *testing.T) {
	d, p := new(driver), lossyPath(3)
	p.Server = new(Endpoint)
	c := d.open(0, p, Multiplexed)
	d.fetch(c, "a", 3000, 0)
	d.fetch(c, "b", 1000, 0)
	d.expect(t, "a?150 b?150 a300 b300 a300 a300") // three later ACKs come at 250
}

// The probe for a's last segment is not due before 572. b's ACK shows the loss at 410.
func TestAWriteDoesNotWaitForALossTimer(t *testing.T) {
	d := new(driver)
	c := d.open(0, lossyPath(3), Ordered)
	d.fetch(c, "a", 3000, 0)
	d.fetch(c, "b", 1000, 150*ms)
	d.expect(t, "a?150 b?150 a210 a220 a470 b470")
}

func TestAClosedConnectionSendsNothingAgain(t *testing.T) {
	d, p := new(driver), lossyPath(2)
	c := d.open(0, p, Serial)
	d.cancelAt(250*ms, d.fetch(c, "a", 3000, 0))
	if d.expect(t, "a?150 a210"); p.Server.up.free != 180*ms || !c.Idle() {
		t.Errorf("the link was busy until %v", p.Server.up.free)
	}
}

// RFC 6937's aim: by the end of recovery, as much is in flight as the new threshold.
func TestRecoverySendsSevenForEveryTenThatArrive(t *testing.T) {
	f := new(flow)
	f.reset(0, flowTCP, Serial)
	f.rtt.first(100 * ms)
	f.window.size, f.next, f.packets = 101, 101, 101
	f.dropped = []packet{{number: 1}}
	for n := 2; n <= 101; n++ {
		f.receiver.arrivals.push(arrival{number: n, returns: 100 * ms, atOnce: true})
	}
	sentBy := map[int]int{}
	for acks := 1; acks <= 100; acks++ {
		f.takeAck(100*ms, 1)
		for ; f.state == recovering && f.inFlight() < f.window.size; f.sentSince++ {
			f.packets++
			f.receiver.arrivals.push(arrival{number: f.packets, returns: time.Hour, atOnce: true})
		}
		sentBy[acks] = f.sentSince
	}
	// Recovery begins with the third ACK. The 52nd is its 50th, and 50 x 70/101 is 34.7.
	if f.window.threshold != 70 || sentBy[2] != 0 || sentBy[3] != 1 || sentBy[52] != 35 || f.inFlight() != 70 {
		t.Errorf("threshold %d, in flight %d, sent %v", f.window.threshold, f.inFlight(), sentBy)
	}
}

func TestTheTimeoutFollowsRFC6298WithLinuxsFloor(t *testing.T) {
	var r rttEstimate
	if r.first(20 * ms); r.timeout() != 220*ms {
		t.Errorf("after 20ms: %v", r.timeout())
	}
	if r.first(400 * ms); r.timeout() != 1200*ms {
		t.Errorf("after 400ms: %v", r.timeout())
	}
	// The smoothed round trip is 400+800/8, and the mean deviation 200+(800-200)/4.
	if r.add(1200*ms, 0, 1); r.timeout() != (500+4*350)*ms {
		t.Errorf("after 1200ms: %v", r.timeout())
	}
	if got := [...]time.Duration{backOff(time.Second, 3), backOff(time.Second, 99), backOff(time.Hour, 1)}; got != [...]time.Duration{8 * time.Second, 2 * time.Minute, time.Hour} {
		t.Errorf("backed off to %v", got)
	}
}

func TestLossIsReadAndWritten(t *testing.T) {
	for text, want := range map[string]Loss{"0": 0, "1%": 0.01, "0.7 %": 0.007, "0.02": 0.02, "50%": 0.5, "0.1234567890123456": 0.1234567890123456} {
		var got, back Loss
		err := got.UnmarshalText([]byte(text))
		written, _ := got.MarshalText()
		if err != nil || got != want || back.UnmarshalText(written) != nil || back != want {
			t.Errorf("%s: %v, %v, written as %s", text, got, err, written)
		}
	}
	for _, text := range []string{"", "1", "51%", "-1%", "NaN", "some"} {
		if new(Loss).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was taken", text)
		}
	}
}
