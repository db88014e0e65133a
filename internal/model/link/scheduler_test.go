package link

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/support/eventqueue"
	"github.com/prefetchlab/prefetchlab/unit"
)

const ms = time.Millisecond

var plainTCP = TCP{MSS: 1000, SlowStart: NoSlowStart, ReceiveWindow: 1 << 20}

// driver is the smallest clock that can run a Scheduler.
type driver struct {
	Scheduler
	events eventqueue.Queue[func()]
	now    time.Duration
	busy   bool // it never lets the scheduler work ahead

	told    []string        // "a?150" is a's request served at 150 ms, and "a210" a segment of a arriving
	left    []time.Duration // of each segment
	arrived time.Duration   // the latest segment
}

type owner func(Action)

func (o owner) Perform(a *Action) { o(*a) }

func (d *driver) at(at time.Duration, event func()) { d.events.Push(at, event) }

func (d *driver) fireAt(at time.Duration, t *Timer) {
	if at != Never {
		d.at(at, func() {
			quietUntil := d.events.Next()
			if d.busy {
				quietUntil = at
			}
			again := d.Fire(at, quietUntil, t)
			d.perform()
			d.fireAt(again, t)
		})
	}
}

func (d *driver) perform() {
	for a := d.Next(); a != nil; a = d.Next() {
		if a.Kind == SetTimer {
			d.fireAt(a.At, a.Timer)
		} else {
			a.Stream.Owner.Perform(a)
		}
	}
}

func (d *driver) run() {
	for d.perform(); d.events.Next() != Never; d.perform() {
		var event func()
		d.now, event = d.events.Pop()
		event()
	}
}

func (d *driver) open(now time.Duration, p Path, mode Mode) *Conn {
	c := new(Conn)
	d.Open(now, c, &p, mode)
	return c
}

// stream notes its actions under name, and calls serve, if any, for its request.
func (d *driver) stream(name string, serve func(Action)) *Stream {
	return &Stream{Owner: owner(func(a Action) {
		if a.Kind == Deliver {
			d.told, d.left, d.arrived = append(d.told, fmt.Sprint(name, a.At.Milliseconds())), append(d.left, a.Left), a.At
			return
		}
		if d.told = append(d.told, fmt.Sprint(name, "?", a.At.Milliseconds())); serve != nil {
			serve(a)
		}
	})}
}

// request sends a request that no one answers.
func (d *driver) request(now time.Duration, c *Conn, name string, size unit.Bytes) *Stream {
	st := d.stream(name, nil)
	d.Request(now, c, st, size)
	return st
}

// fetch sends an empty request at time zero, whose server answers after wait.
func (d *driver) fetch(c *Conn, name string, size unit.Bytes, wait time.Duration) *Stream {
	st := d.stream(name, func(a Action) {
		now := a.At + wait
		d.at(now, func() {
			d.Write(now, a.Stream, size, true)
			d.Whole(now, a.Stream, size)
			d.Answered(now, a.Stream)
		})
	})
	d.Request(0, c, st, 0)
	return st
}

func server(up unit.Rate, queue Queue) *Endpoint { return NewEndpoint(&Link{Up: up, Queue: queue}) }

// transfer is the time to fetch size bytes on a new connection.
func transfer(tcp TCP, rate unit.Rate, rtt time.Duration, size unit.Bytes) time.Duration {
	d := new(driver)
	d.fetch(d.open(0, Path{Client: new(Endpoint), Server: server(rate, Fair), RTT: rtt, TCP: tcp}, Serial), "a", size, 0)
	d.run()
	return d.arrived
}

// On the path of these stories a segment takes 10 ms to leave and 50 more to
// arrive. A new connection's request reaches the server at 150 ms.
func TestStories(t *testing.T) {
	for _, story := range []struct {
		name, want string
		play       func(d *driver, p Path)
	}{
		{"a request waits for the look-up and the handshake, and takes the uplink's time", "a?195 b?220", func(d *driver, p Path) {
			p.Client, p.Wait = NewEndpoint(&Link{Up: 20_000}), 30*ms
			d.request(0, d.open(0, p, Serial), "a", 300)
			d.request(0, d.open(0, p, Serial), "b", 500)
		}},
		{"connections take turns", "a?150 b?150 a210 b220 a230 b235", func(d *driver, p Path) {
			d.fetch(d.open(0, p, Serial), "a", 2000, 0)
			d.fetch(d.open(0, p, Serial), "b", 1500, 0)
		}},
		{"a segment takes the time of the slower wire, and holds the faster for its own only", "a?150 b?150 a240 b220", func(d *driver, p Path) {
			slow := p
			slow.Client = NewEndpoint(&Link{Down: 25_000})
			d.fetch(d.open(0, slow, Serial), "a", 1000, 0)
			d.fetch(d.open(0, p, Serial), "b", 1000, 0)
		}},
		{"a serial server takes one request at a time", "a?150 b?180 a240 b250", func(d *driver, p Path) {
			c := d.open(0, p, Serial)
			d.fetch(c, "a", 1000, 30*ms)
			d.fetch(c, "b", 1000, 5*ms)
		}},
		{"a cancelled request lets the next be served", "a?150 b?170 b235", func(d *driver, p Path) {
			c := d.open(0, p, Serial)
			a := d.request(0, c, "a", 0)
			d.fetch(c, "b", 1000, 5*ms)
			d.at(170*ms, func() { d.Cancel(170*ms, a) })
		}},
		{"ordered responses wait for those before them", "a?150 b?150 a240 b250", func(d *driver, p Path) {
			c := d.open(0, p, Ordered)
			d.fetch(c, "a", 1000, 30*ms)
			d.fetch(c, "b", 1000, 5*ms)
		}},
		{"a low stream yields until it is promoted", "a?150 b?150 b210 b220 a230 b240 a250", func(d *driver, p Path) {
			c := d.open(0, p, Multiplexed)
			a := d.fetch(c, "a", 2000, 0)
			a.LowPriority = true
			d.fetch(c, "b", 3000, 0)
			d.at(165*ms, func() { d.Promote(a) })
		}},
		{"the lowest priority goes first, and within it a sequential stream goes whole", "a?150 b?150 c?150 c210 c220 b230 b240 a250", func(d *driver, p Path) {
			c := d.open(0, p, Multiplexed)
			d.fetch(c, "a", 1000, 0).Priority = 1
			d.fetch(c, "b", 2000, 0)
			d.fetch(c, "c", 2000, 0).Sequential = true
		}},
		{"what is flushed leaves at once, and is told of", "a?150 a212 a360", func(d *driver, p Path) {
			a := lastOnly(d.request(0, d.open(0, p, Serial), "a", 0))
			d.at(160*ms, func() { d.Write(160*ms, a, 200, false); d.Flush(160*ms, a) })
			d.writeAt(300*ms, a, 1000, true)
		}},
		{"FIFO sends whole responses, and gives a cancelled turn to the next", "a?150 b?150 a210 a220 b230 b240", func(d *driver, p Path) {
			p.Server = server(100_000, FIFO)
			a := d.fetch(d.open(0, p, Serial), "a", 9000, 0)
			d.fetch(d.open(0, p, Serial), "b", 2000, 0)
			d.at(165*ms, func() { d.Cancel(165*ms, a) })
		}},
		{"a request that is sent again pays for a handshake", "a?150 a?250", func(d *driver, p Path) {
			a := d.request(0, d.open(0, p, Ordered), "a", 0)
			d.at(160*ms, func() { d.Resend(150*ms, a) })
		}},
		{"raw bytes wait for the handshake, and small writes share a place in the window", "u150 d204 d210 d314", func(d *driver, p Path) {
			p.TCP.SlowStart = Naive
			up, down := d.stream("u", nil), d.stream("d", nil)
			d.OpenRaw(0, new(Conn), &p, up, down)
			d.Write(0, up, 10, false)
			d.Write(0, down, 400, false)
			d.at(152*ms, func() { d.Write(152*ms, down, 1600, false) })
		}},
	} {
		d := new(driver)
		story.play(d, Path{Client: new(Endpoint), Server: server(100_000, Fair), RTT: 100 * ms, TCP: plainTCP})
		if d.run(); strings.Join(d.told, " ") != story.want {
			t.Errorf("%s:\ngot  %s\nwant %s", story.name, strings.Join(d.told, " "), story.want)
		}
	}
}
