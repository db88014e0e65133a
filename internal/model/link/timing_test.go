package link

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// storyPath is the path of TestStories: a segment takes 10 ms to leave and 50
// more to arrive, and a new connection's request reaches the server at 150 ms.
func storyPath(queue Queue) Path {
	return Path{Client: new(Endpoint), Server: server(100_000, queue), RTT: 100 * ms, TCP: plainTCP}
}

// expect runs the driver, and checks what its streams were told.
func (d *driver) expect(t *testing.T, want string) {
	t.Helper()
	if d.run(); strings.Join(d.told, " ") != want {
		t.Errorf("\ngot  %s\nwant %s", strings.Join(d.told, " "), want)
	}
}

func (d *driver) writeAt(at time.Duration, st *Stream, n unit.Bytes, last bool) {
	d.at(at, func() { d.Write(at, st, n, last) })
}

func (d *driver) cancelAt(at time.Duration, st *Stream) { d.at(at, func() { d.Cancel(at, st) }) }

func TestAKeptConnectionCostsNoHandshakeAndKeepsItsWindow(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	p.TCP.SlowStart, p.Client = Naive, NewEndpoint(&Link{Up: 20_000})
	c := d.open(0, p, Serial)
	d.fetch(c, "a", 1000, 0) // its ACK opens the window to two segments
	d.at(1000*ms, func() { d.writeAt(1065*ms, d.request(1000*ms, c, "b", 300), 3000, true) })
	d.expect(t, "a?150 a210 b?1065 b1125 b1135 b1235")
}

func TestAReopenedConnectionStartsAfresh(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	p.TCP.SlowStart = Naive
	c := d.open(0, p, Serial)
	d.fetch(c, "a", 2000, 0)
	d.at(200*ms, func() {
		if c.Idle() {
			t.Error("it is idle while it waits for an ACK")
		}
	})
	d.at(1000*ms, func() {
		if !c.Idle() {
			t.Error("it is not idle after its response")
		}
		d.Open(1000*ms, c, &p, Serial)
		d.writeAt(1150*ms, d.request(1000*ms, c, "b", 0), 2000, true)
	})
	d.expect(t, "a?150 a210 a320 b?1150 b1210 b1320")
}

func TestTheTwoWaysOfAnOddRoundTripAddUpToIt(t *testing.T) {
	if got := transfer(plainTCP, 0, 101, 1); got != 2*101 {
		t.Errorf("two round trips of 101 ns took %v", got)
	}
}

func TestAResponseFillsEverySegmentButItsLast(t *testing.T) {
	d := new(driver)
	a := d.request(0, d.open(0, storyPath(Fair), Serial), "a", 0)
	d.writeAt(160*ms, a, 999, false)
	d.writeAt(200*ms, a, 1, false)
	d.writeAt(300*ms, a, 1500, false)
	d.writeAt(400*ms, a, 0, true)
	d.expect(t, "a?150 a260 a360 a455")
}

func TestDeliveriesGiveTheBytesSoFarFromWhereTheyAreWanted(t *testing.T) {
	for from, want := range map[unit.Bytes]string{0: "[1000 2000 2500 last]", 2000: "[2000 2500 last]", 9000: "[2500 last]"} {
		d := new(driver)
		var got []string
		a := &Stream{DeliverFrom: from, Owner: owner(func(a Action) {
			if a.Kind == Deliver {
				got = append(got, fmt.Sprint(int(a.Bytes), map[bool]string{true: " last"}[a.Last]))
			}
		})}
		d.Request(0, d.open(0, storyPath(Fair), Serial), a, 0)
		d.writeAt(150*ms, a, 2500, true)
		if d.run(); fmt.Sprint(got) != want {
			t.Errorf("from %d: %v", from, got)
		}
	}
}

func TestACancelledTransferCountsTheSegmentsThatHaveStarted(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	a, early := d.fetch(d.open(0, p, Serial), "a", 9000, 0), d.fetch(d.open(0, p, Serial), "early", 9000, 0)
	d.cancelAt(120*ms, early) // its request is on its way, and is never served
	d.cancelAt(171*ms, a)
	d.cancelAt(180*ms, a) // a second time changes nothing
	d.expect(t, "a?150 a210 a220 a230")
	if a.Sent() != 3000 || early.Sent() != 0 {
		t.Errorf("sent %d and %d bytes", a.Sent(), early.Sent())
	}
}

func TestCancellingTheHeadOfAPipelineLetsTheNextResponseGo(t *testing.T) {
	d := new(driver)
	c := d.open(0, storyPath(Fair), Ordered)
	a := d.request(0, c, "a", 0)
	d.fetch(c, "b", 1000, 0)
	d.cancelAt(300*ms, a)
	d.expect(t, "a?150 b?150 b360")
}

func TestStreamsOfOnePriorityTakeTurns(t *testing.T) {
	for _, low := range []bool{false, true} {
		d := new(driver)
		c := d.open(0, storyPath(Fair), Multiplexed)
		for _, name := range []string{"a", "b", "c"} {
			d.fetch(c, name, 2000, 0).LowPriority = low
		}
		d.request(0, c, "silent", 0)
		d.expect(t, "a?150 b?150 c?150 silent?150 a210 b220 c230 a240 b250 c260")
	}
}

func TestConnectionsShareTheirClientsLinkToo(t *testing.T) {
	d, client := new(driver), NewEndpoint(&Link{Down: 50_000})
	for _, name := range []string{"a", "b"} {
		p := storyPath(Fair) // each has a server of its own
		p.Client = client
		d.fetch(d.open(0, p, Serial), name, 2000, 0)
	}
	d.expect(t, "a?150 b?150 a220 b240 a260 b280")
}

func TestRequestsShareTheServersDownlink(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	p.Server = NewEndpoint(&Link{Down: 10_000})
	d.request(0, d.open(0, p, Serial), "a", 300)
	d.request(0, d.open(0, p, Serial), "b", 500)
	d.expect(t, "a?180 b?230")
}

// Taking turns, a waits for one of b's segments and b for both of a's. In a FIFO
// queue a has two, and b waits from 155 ms until they have left.
func TestQueuedIsTheTimeBehindOtherConnections(t *testing.T) {
	for queue, want := range map[Queue][2]time.Duration{Fair: {10 * ms, 15 * ms}, FIFO: {0, 15 * ms}} {
		d, p := new(driver), storyPath(queue)
		a, b := d.fetch(d.open(0, p, Serial), "a", 2000, 0), d.fetch(d.open(0, p, Serial), "b", 2000, 5*ms)
		if d.run(); a.Queued() != want[0] || b.Queued() != want[1] {
			t.Errorf("%s: queued for %v and %v", queue, a.Queued(), b.Queued())
		}
	}
}

func TestFIFOIsNotHeldUpByASlowClient(t *testing.T) {
	d, p := new(driver), storyPath(FIFO)
	slow := p
	slow.Client = NewEndpoint(&Link{Down: 10_000})
	d.fetch(d.open(0, slow, Serial), "a", 1500, 0)
	d.fetch(d.open(0, p, Serial), "b", 1000, 0)
	d.expect(t, "a?150 b?150 a300 b225 a350")
}

func TestFIFOGoesByWhenAResponseIsWhole(t *testing.T) {
	d, p := new(driver), storyPath(FIFO)
	a, b := d.request(0, d.open(0, p, Serial), "a", 0), d.request(0, d.open(0, p, Serial), "b", 0)
	d.writeAt(150*ms, a, 1000, true)
	d.at(200*ms, func() { d.Whole(200*ms, b, 1000) }) // its bytes come after its turn
	d.at(205*ms, func() { d.Whole(205*ms, a, 1000) })
	d.writeAt(300*ms, b, 1000, true)
	d.expect(t, "a?150 b?150 a270 b360")
}

func TestAnUnlimitedLinkHasNoFIFOQueue(t *testing.T) {
	e := NewEndpoint(&Link{Down: 3, Up: 5, Queue: FIFO})
	if !e.FIFO() || e.Down() != 3 || e.Up() != 5 || server(0, FIFO).FIFO() || server(5, Fair).FIFO() {
		t.Errorf("%+v", e)
	}
}

func TestRawBytesGoUpWithNoWindow(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	p.TCP.SlowStart, p.Client = Naive, NewEndpoint(&Link{Up: 50_000})
	up := d.stream("u", nil)
	d.OpenRaw(0, new(Conn), &p, up, d.stream("d", nil))
	d.Write(0, up, 2500, true)
	d.expect(t, "u170 u190 u200")
}

// The window is one segment, and the ACK of the first comes back at 254 ms.
func TestWhatTakesAPlaceInARawStreamsWindow(t *testing.T) {
	for want, play := range map[string]func(d *driver, up, down *Stream){
		// Writes fill up the first segment, and only then wait.
		"d204 d213 d223 d305": func(d *driver, _, down *Stream) {
			d.writeAt(160*ms, down, 300, false)
			d.writeAt(170*ms, down, 400, false)
		},
		// The response to a new request starts a segment of its own.
		"d204 u210 d307": func(d *driver, up, down *Stream) {
			d.writeAt(160*ms, up, 10, false)
			d.writeAt(170*ms, down, 300, false)
		},
		// The end of the stream does not wait, even behind a full segment.
		"d204 d216 d220": func(d *driver, _, down *Stream) {
			d.writeAt(160*ms, down, 600, false)
			d.writeAt(170*ms, down, 0, true)
		},
	} {
		d, p := new(driver), storyPath(Fair)
		p.TCP.SlowStart = Naive
		up, down := d.stream("u", nil), d.stream("d", nil)
		d.OpenRaw(0, new(Conn), &p, up, down)
		d.Write(0, down, 400, false)
		play(d, up, down)
		d.expect(t, want)
	}
}

func TestTheEndOfARawStreamDoesNotWaitForTheLink(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	p.Server = NewEndpoint(&Link{Down: 10_000})
	a, b := d.stream("a", nil), d.stream("b", nil)
	d.OpenRaw(0, new(Conn), &p, a, new(Stream))
	d.OpenRaw(0, new(Conn), &p, b, new(Stream))
	d.Write(0, a, 1000, true) // it has the server's downlink from 100 to 200 ms
	d.writeAt(110*ms, b, 0, true)
	d.expect(t, "a250 b160")
}

func TestARawStreamQueuesForEachOfItsResponses(t *testing.T) {
	d, p := new(driver), storyPath(FIFO)
	raw := d.stream("r", nil)
	d.OpenRaw(0, new(Conn), &p, new(Stream), raw)
	for i, at := range []time.Duration{204 * ms, 307 * ms} {
		d.fetch(d.open(0, p, Serial), "a", 1000, time.Duration(50+100*i)*ms) // on the wire at 200 and 300 ms
		d.writeAt(at, raw, 500, false)
		d.at(at, func() { d.Whole(at, raw, unit.Bytes(500*(i+1))) })
	}
	if d.run(); raw.Queued() != (6+3)*ms {
		t.Errorf("queued for %v", raw.Queued())
	}
}

// The user leaves when the second segment arrives, at 220 ms. The eighth would start then.
func TestTheSchedulerDoesNotWorkAheadOfWhatADeliveryCauses(t *testing.T) {
	d := new(driver)
	a := &Stream{DeliverFrom: 2000, Owner: owner(func(a Action) {
		if a.Bytes == 2000 {
			d.cancelAt(a.At, a.Stream)
		}
	})}
	d.Request(0, d.open(0, storyPath(Fair), Serial), a, 0)
	d.writeAt(150*ms, a, 50_000, true)
	if d.run(); a.Sent() != 7000 {
		t.Errorf("sent %d bytes", a.Sent())
	}
}

func TestATimerIsAskedForOnlyOnce(t *testing.T) {
	var s Scheduler
	p, up := storyPath(Fair), new(Stream)
	s.OpenRaw(0, new(Conn), &p, up, new(Stream))
	s.Write(0, up, 10, false)
	s.Write(0, up, 10, false)
	if first, second := s.Next(), s.Next(); first.Kind != SetTimer || !first.Timer.MayLag() || second != nil {
		t.Errorf("got %+v, then %+v", first, second)
	}
}

// An event every millisecond leaves the scheduler no quiet time to work ahead in.
func TestWorkingAheadChangesNoTime(t *testing.T) {
	play := func(seed uint64, busy bool) []string {
		rng := rand.New(rand.NewPCG(seed, 0))
		d, p := new(driver), storyPath([]Queue{Fair, FIFO}[rng.IntN(2)])
		p.TCP.SlowStart = []SlowStart{Naive, DelayedAck, IW10}[rng.IntN(3)]
		for i := range 3 {
			c := d.open(0, p, Mode(rng.IntN(3)))
			for j := range 2 {
				d.fetch(c, fmt.Sprint(i, j, ":"), unit.Bytes(1+rng.IntN(20_000)), time.Duration(rng.IntN(30))*10*ms).DeliverFrom = 15_000
			}
		}
		for at := time.Duration(0); busy && at < 3*time.Second; at += ms {
			d.at(at, func() {})
		}
		d.run()
		return d.told
	}
	for seed := range uint64(30) {
		if quiet, busy := play(seed, false), play(seed, true); !slices.Equal(quiet, busy) {
			t.Fatalf("seed %d:\n%v\n%v", seed, quiet, busy)
		}
	}
}

// The table is that of docs/network.md, in kbit/s and ms.
func TestPresetsAreThoseOfTheManual(t *testing.T) {
	want := "ideal 0 0 0, modem 27.36 27.36 200, 3g 500 500 400, slow-4g 1600 750 150, fast-4g 9000 1500 60, " +
		"dsl 1500 384 50, cable 5000 1000 28, fibre 20000 5000 4, t1 1544 1544 100"
	var got []string
	for _, name := range PresetNames() {
		spec, found := Preset(name)
		if l := spec.Draw(1); found {
			got = append(got, fmt.Sprint(name, " ", float64(l.Down)*8/1000, float64(l.Up)*8/1000, l.RTT.Milliseconds()))
		}
	}
	if _, found := Preset("5g"); found || strings.Join(got, ", ") != want {
		t.Errorf("got %q, and 5g is found: %v", got, found)
	}
}

func TestTheDefaultTCPIsThatOfTheManual(t *testing.T) {
	if got := DefaultTCP(); got != (TCP{MSS: 1460, SlowStart: "iw10", ReceiveWindow: 4 * 1024 * 1024}) {
		t.Errorf("got %+v", got)
	}
}

func TestBothEndsAddTheirJitter(t *testing.T) {
	a, b := Link{RTT: ms, Jitter: random.Always(2 * ms)}, Link{RTT: 4 * ms, Jitter: random.Always(8 * ms)}
	if got := RoundTrip(&a, &b, 1); got != 15*ms {
		t.Errorf("got %v", got)
	}
}

func TestASpecDescribesItself(t *testing.T) {
	rate, rtt := random.Always[unit.Rate](1000), random.Always(5*ms)
	drawnRate, drawnRTT := rate, rtt
	drawnRate.Kind, drawnRTT.Kind = random.Exponential, random.Exponential
	some, none := rate.Mean.String(), unit.Rate(0).String()
	numbers := func(down, up, rtt string) string { return down + " down, " + up + " up, " + rtt + " round trip" }
	for _, c := range []struct {
		spec Spec
		want string
	}{
		{Spec{}, "ideal"},
		{Spec{Preset: "mine", Down: rate}, "mine (" + numbers(some, none, "0s") + ")"},
		{Spec{Down: drawnRate}, numbers(some, none, "0s") + " on average"},
		{Spec{Up: drawnRate}, numbers(none, some, "0s") + " on average"},
		{Spec{RTT: drawnRTT}, numbers(none, none, "5ms") + " on average"},
		{Spec{Jitter: rtt}, numbers(none, none, "0s") + ", 5ms jitter"},
	} {
		if got := c.spec.String(); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
