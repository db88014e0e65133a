// Package shaper makes TCP connections behave as if they crossed a slower,
// longer link, which they all share.
//
// A [Dialer] plays the whole path: handshake, delay, TCP's window, and its own
// link with that link's loss, queue and traces. TLS needs no setting, since its
// real bytes cross the link like any others. A listener from [Listen] adds only a rate that its connections share.
// [Relay] puts a Dialer in front of any TCP server.
package shaper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/support/suggest"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Link is a host's link. The zero Link is ideal.
type Link struct {
	Down, Up unit.Rate // towards the host and from it; zero has no limit
	RTT      time.Duration

	// Loss is the share of packets lost towards the host, from 0 to 0.5. No byte
	// goes missing: a loss is played as the delay that it causes.
	Loss float64
	// BufferTime or BufferSize is the length of a drop-tail queue towards the host.
	// With neither, connections take turns, a segment each.
	BufferTime time.Duration
	BufferSize unit.Bytes
	// A direction with a trace follows it in place of its rate, from the moment
	// that the Dialer is made.
	DownTrace, UpTrace *Trace
}

// model gives the link of the scheduler.
func (l Link) model() (*link.Link, error) {
	m := &link.Link{Down: l.Down, Up: l.Up, Loss: link.Loss(l.Loss), Buffer: link.Buffer{Time: l.BufferTime, Size: l.BufferSize}}
	switch {
	case !(l.Down >= 0 && l.Up >= 0):
		return nil, errors.New("a rate must not be negative")
	case l.RTT < 0 || l.RTT > maxRTT:
		return nil, fmt.Errorf("round trip %v is not between 0 and %v", l.RTT, maxRTT)
	case !(m.Loss >= 0 && m.Loss <= link.MaxLoss):
		return nil, fmt.Errorf("loss %v is not between 0 and %v", m.Loss, link.MaxLoss)
	}
	m.Follow(l.DownTrace.model(), l.UpTrace.model())
	return m, m.Buffer.Check()
}

// Preset finds a link by name: ideal, modem, 3g, slow-4g, fast-4g, dsl, cable,
// fibre or t1.
func Preset(name string) (Link, error) {
	spec, ok := link.Preset(name)
	if !ok {
		return Link{}, fmt.Errorf("unknown link %q; %s", name, suggest.Hint(name, link.PresetNames()))
	}
	return Link{Down: spec.Down.Mean, Up: spec.Up.Mean, RTT: spec.RTT.Mean}, nil
}

// Config describes a Dialer. A zero field takes its default.
type Config struct {
	Link Link

	MSS           unit.Bytes // bytes in a segment; default 1460
	SlowStart     string     // naive, bsd, delayed-ack, iw10 or none; default iw10
	ReceiveWindow unit.Bytes // the most bytes in flight; default 4 MiB

	PacketOverhead   unit.Bytes // TCP's and IP's headers, on top of MSS; Linux has 52
	RestartAfterIdle bool       // a window that is not used shrinks, as in Linux
	Seed             uint64     // chooses which packets the nth connection loses

	// Dial opens the real connection. The default is a net.Dialer's.
	Dial func(ctx context.Context, network, addr string) (net.Conn, error)
}

const (
	maxMSS = 64 << 10
	maxRTT = time.Hour
)

var slowStarts = []string{string(link.Naive), string(link.BSD), string(link.DelayedAck), string(link.IW10), string(link.NoSlowStart)}

// Dialer opens connections that share one link. It is safe for concurrent use.
// A nil or zero Dialer has no limit and no delay.
type Dialer struct {
	loop   *shaping.Loop
	path   *shaping.Path
	dial   shaping.DialFunc
	dialed atomic.Int64 // connections so far
}

// NewDialer makes a Dialer whose link is idle.
func NewDialer(c Config) (*Dialer, error) {
	usual := link.DefaultTCP()
	tcp := link.TCP{
		MSS:           cmp.Or(c.MSS, usual.MSS),
		SlowStart:     cmp.Or(link.SlowStart(c.SlowStart), usual.SlowStart),
		ReceiveWindow: cmp.Or(c.ReceiveWindow, usual.ReceiveWindow),

		PacketOverhead: c.PacketOverhead, RestartAfterIdle: c.RestartAfterIdle,
	}
	own, err := c.Link.model()
	switch {
	case err != nil:
		return nil, err
	case tcp.PacketOverhead < 0 || tcp.PacketOverhead > link.MaxPacketOverhead:
		return nil, fmt.Errorf("packet overhead %v is not between 0 and %v", tcp.PacketOverhead, link.MaxPacketOverhead)
	case tcp.MSS < 1 || tcp.MSS > maxMSS:
		return nil, fmt.Errorf("segment size %v is not between 1B and 64KiB", tcp.MSS)
	case tcp.ReceiveWindow < tcp.MSS:
		return nil, fmt.Errorf("receive window %v is less than a segment, %v", tcp.ReceiveWindow, tcp.MSS)
	case !slices.Contains(slowStarts, string(tcp.SlowStart)):
		return nil, fmt.Errorf("slow start %q is not one of %s", c.SlowStart, strings.Join(slowStarts, ", "))
	}
	d := &Dialer{loop: shaping.NewLoop(wallClock()), dial: c.Dial}
	d.path = &shaping.Path{Path: link.Path{Client: link.NewEndpoint(own), Server: new(link.Endpoint), RTT: c.Link.RTT, TCP: tcp, Key: random.Key(c.Seed)}}
	if d.dial == nil {
		d.dial = new(net.Dialer).DialContext
	}
	return d, nil
}

// wallClock, unlike the zero Clock, does not jump when the date is set.
func wallClock() tracetime.Clock { return tracetime.New(time.Now(), time.Now(), 1) }

// DialContext connects to addr, which takes a round trip. What the connection
// reads is under TCP's window; what it writes takes only the link's time. It
// has a CloseWrite method.
func (d *Dialer) DialContext(ctx context.Context, network, addr string) (net.Conn, error) {
	conn, err := d.open(ctx, network, addr)
	if err != nil {
		return nil, err
	}
	if err := conn.AwaitHandshake(ctx); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// open returns a connection whose handshake may not have ended.
func (d *Dialer) open(ctx context.Context, network, addr string) (*shaping.Conn, error) {
	if d == nil || d.loop == nil {
		d, _ = NewDialer(Config{}) // the defaults are valid
	}
	now := d.loop.Clock.Since()
	raw, err := d.dial(ctx, network, addr)
	if err != nil {
		return nil, err
	}
	path := *d.path
	path.Key = path.Key.Nth(int(d.dialed.Add(1)))
	return d.loop.Shape(raw, &path, now), nil
}

// Listen makes all that l's connections write share one rate, a segment from
// each in turn. A zero rate has no limit.
func Listen(l net.Listener, rate unit.Rate) net.Listener {
	if !(rate > 0) {
		return l
	}
	return shaping.Listener{Listener: l, Bucket: shaping.NewBucket(&link.Link{Up: rate}, link.DefaultTCP().MSS, wallClock())}
}
