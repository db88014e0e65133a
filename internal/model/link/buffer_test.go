package link

import (
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// bufferedPath is storyPath with the rate on the client's link, behind a buffer.
func bufferedPath(b Buffer) Path {
	return Path{Client: NewEndpoint(&Link{Down: 100_000, Buffer: b}), Server: new(Endpoint), RTT: 100 * ms, TCP: flowTCP}
}

// lastOnly leaves out all but the last delivery.
func lastOnly(st *Stream) *Stream {
	st.DeliverFrom = unit.Unlimited
	return st
}

// a's ten segments join the queue at 150 ms, and b's one at 155.
func TestAResponseWaitsBehindAllThatIsQueued(t *testing.T) {
	for buffer, want := range map[Buffer]string{{}: "a?150 b?150 b220 a310", {Time: time.Second}: "a?150 b?150 a300 b310"} {
		d, p := new(driver), bufferedPath(buffer)
		lastOnly(d.fetch(d.open(0, p, Serial), "a", 10_000, 0))
		b := d.fetch(d.open(0, p, Serial), "b", 1000, 5*ms)
		if d.expect(t, want); buffer.Time > 0 && b.Queued() != 95*ms {
			t.Errorf("b was queued for %v", b.Queued())
		}
	}
}

func TestCancellingDoesNotEmptyTheQueue(t *testing.T) {
	d, p := new(driver), bufferedPath(Buffer{Time: time.Second})
	a := lastOnly(d.fetch(d.open(0, p, Serial), "a", 50_000, 0))
	d.cancelAt(151*ms, a)
	d.fetch(d.open(0, p, Serial), "b", 1000, 5*ms)
	if d.expect(t, "a?150 b?150 b310"); a.Sent() != 10_000 {
		t.Errorf("a sent %d bytes", a.Sent())
	}
}

// b's SYN-ACK comes at 160 ms and leaves the queue at 250.
func TestAHandshakeWaitsInTheQueueToo(t *testing.T) {
	d, p := new(driver), bufferedPath(Buffer{Time: time.Second})
	lastOnly(d.fetch(d.open(0, p, Serial), "a", 10_000, 0))
	d.at(110*ms, func() { d.request(110*ms, d.open(110*ms, p, Serial), "b", 0) })
	d.expect(t, "a?150 a300 b?350")
}

// The fifth packet would wait for 40 ms, behind 4,000 bytes. It is a lone last
// segment, and so waits for a timeout of at least 300 ms after the ACK at 290.
func TestAPacketThatFindsTheBufferFullIsDropped(t *testing.T) {
	for buffer, dropped := range map[Buffer]bool{{Time: 39 * ms}: true, {Time: 40 * ms}: false, {Size: 3999}: true, {Size: 4000}: false} {
		d := new(driver)
		d.fetch(d.open(0, bufferedPath(buffer), Serial), "a", 5000, 0)
		d.run()
		if told := strings.Join(d.told, " "); !strings.HasPrefix(told, "a?150 a210 a220 a230 a240") || dropped != (d.arrived > 650*ms) || !dropped && d.arrived != 250*ms {
			t.Errorf("%v: %s", buffer, told)
		}
	}
}

func TestAServersBufferIsSharedByItsClients(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	p.TCP, p.Server = flowTCP, NewEndpoint(&Link{Up: 100_000, Buffer: Buffer{Size: 1e6}})
	lastOnly(d.fetch(d.open(0, p, Serial), "a", 10_000, 0))
	p.Client = new(Endpoint)
	d.fetch(d.open(0, p, Serial), "b", 1000, 5*ms)
	d.expect(t, "a?150 b?150 a300 b310")
}

// a's segments leave from 150.5 ms, after HTTP/2's settings. At 165 the second is leaving.
func TestAnUrgentResponseWaitsBehindWhatTheServerHasWritten(t *testing.T) {
	for unsent, want := range map[unit.Bytes]string{0: "a?150 b?150 b230", 4000: "a?150 b?150 b260"} {
		d, p := new(driver), storyPath(Fair)
		p.TCP.RestartAfterIdle, p.TCP.Unsent = true, unsent
		c := d.open(0, p, Multiplexed)
		a := lastOnly(d.fetch(c, "a", 50_000, 0))
		a.LowPriority = true
		d.cancelAt(300*ms, a)
		d.fetch(c, "b", 1000, 15*ms)
		d.expect(t, want)
	}
}

// With a window of ten, the send buffer takes 2 x 10 x 1000 x 2304/1448 = 31,823
// bytes. HTTP/2's settings have left by then, and count as a whole segment.
func TestAServerFillsItsSendBuffer(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	p.TCP = flowTCP
	p.TCP.FillSendBuffer, p.TCP.Unsent = true, 5000
	a := d.fetch(d.open(0, p, Multiplexed), "a", 1e6, 0)
	d.cancelAt(200*ms, a)
	if d.run(); a.Sent() != 31_000+5000 {
		t.Errorf("it had written %d bytes", a.Sent())
	}
}

// Twenty responses of 100 bytes are two segments. Apart, they would be two windows.
func TestSmallResponsesShareSegments(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	p.TCP, p.Server = flowTCP, new(Endpoint)
	c := d.open(0, p, Ordered)
	for range 20 {
		d.writeAt(160*ms, d.request(0, c, "a", 0), 100, true)
	}
	if d.run(); d.arrived != 210*ms || c.flow.packets != 2 {
		t.Errorf("%d packets, the last at %v", c.flow.packets, d.arrived)
	}
}

func TestABufferIsATimeOrASize(t *testing.T) {
	for text, want := range map[string]Buffer{"200ms": {Time: 200 * ms}, "1 s": {Time: time.Second}, "64kB": {Size: 64_000}, "1500": {Size: 1500}, "none": {}} {
		var got, back Buffer
		err := got.UnmarshalText([]byte(text))
		if err != nil || got != want || back.UnmarshalText([]byte(got.String())) != nil || back != want {
			t.Errorf("%s: %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "0", "0ms", "-1s", "2m", "2GB", "unlimited", "100 packets"} {
		if new(Buffer).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was taken", text)
		}
	}
}
