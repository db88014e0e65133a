//go:build bench && linux

package kernel

// The relay is the wire between the two namespaces. It knows nothing of TCP: it
// reads an IP packet from one TUN device, and drops it or writes it to the other
// when it would have arrived. Each client address has a link of its own, so
// many downloads can be timed at once without meeting.

import (
	"container/heap"
	"math/rand/v2"
	"net/netip"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// link is what the relay plays for one client.
type link struct {
	name                     string
	downKbitPerS, upKbitPerS int
	rtt                      time.Duration
	buffer                   time.Duration // a packet that would wait longer than this is dropped
	loss                     float64       // the share of packets towards the client that are lost
}

// lane is one direction of a link.
type lane struct {
	kbitPerS      int
	delay, buffer time.Duration
	loss          float64
	dice          *rand.Rand
	busyUntil     time.Time
}

// carry gives the time at which a packet that enters now arrives, if it does.
func (l *lane) carry(now time.Time, bytes int) (arrives time.Time, ok bool) {
	if l.loss > 0 && l.dice.Float64() < l.loss || l.busyUntil.Sub(now) > l.buffer {
		return time.Time{}, false
	}
	if l.busyUntil.Before(now) {
		l.busyUntil = now
	}
	l.busyUntil = l.busyUntil.Add(time.Duration(bytes) * 8 * time.Millisecond / time.Duration(l.kbitPerS))
	return l.busyUntil.Add(l.delay), true
}

type lanes struct{ down, up lane }

type relay struct {
	clientTUN, serverTUN int

	mu    sync.Mutex
	links map[netip.Addr]*lanes // by the client's address
	late  []time.Duration       // of each packet that was written

	flying  packets
	stopped atomic.Bool
}

func startRelay(t *testing.T, client, server *namespace) *relay {
	r := &relay{clientTUN: client.tun, serverTUN: server.tun, links: map[netip.Addr]*lanes{}}
	var running sync.WaitGroup
	running.Go(func() {
		if err := r.run(); err != nil {
			t.Error("the relay: ", err)
		}
	})
	t.Cleanup(func() {
		r.stopped.Store(true)
		running.Wait()
	})
	return r
}

// newClient gives an address that no client has had, on a link like l. A new
// address also keeps Linux from remembering an earlier connection's round trip.
func (r *relay) newClient(l link) netip.Addr {
	r.mu.Lock()
	defer r.mu.Unlock()
	n := len(r.links) + 1
	addr := netip.AddrFrom4([4]byte{10, 1, byte(n >> 8), byte(n)})
	r.links[addr] = &lanes{
		down: lane{kbitPerS: l.downKbitPerS, delay: l.rtt / 2, buffer: l.buffer, loss: l.loss, dice: rand.New(rand.NewPCG(1, uint64(n)))},
		up:   lane{kbitPerS: l.upKbitPerS, delay: l.rtt / 2, buffer: l.buffer},
	}
	return addr
}

// run waits in ppoll, since Go's own timers are only good to a millisecond.
func (r *relay) run() error {
	runtime.LockOSThread()
	devices := []unix.PollFd{{Fd: int32(r.clientTUN), Events: unix.POLLIN}, {Fd: int32(r.serverTUN), Events: unix.POLLIN}}
	for !r.stopped.Load() {
		wait := 50 * time.Millisecond
		if len(r.flying) > 0 {
			wait = min(wait, max(0, time.Until(r.flying[0].arrives)))
		}
		timeout := unix.NsecToTimespec(wait.Nanoseconds())
		if _, err := unix.Ppoll(devices, &timeout, nil); err != nil && err != unix.EINTR {
			return err
		}
		if err := r.step(); err != nil {
			return err
		}
	}
	return nil
}

func (r *relay) step() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.take(r.clientTUN, r.serverTUN)
	r.take(r.serverTUN, r.clientTUN)
	for len(r.flying) > 0 && time.Until(r.flying[0].arrives) <= 0 {
		p := heap.Pop(&r.flying).(packet)
		r.late = append(r.late, time.Since(p.arrives))
		if _, err := unix.Write(p.to, p.bytes); err != nil {
			return err
		}
	}
	return nil
}

// take puts on their links all the packets that a device has ready.
func (r *relay) take(from, to int) {
	const source, destination = 12, 16 // offsets in an IPv4 header
	var buffer [1500]byte
	for {
		n, err := unix.Read(from, buffer[:])
		if err != nil {
			return
		}
		var l *lane
		if client := r.links[netip.AddrFrom4([4]byte(buffer[source:]))]; client != nil {
			l = &client.up
		} else if client := r.links[netip.AddrFrom4([4]byte(buffer[destination:]))]; client != nil {
			l = &client.down
		} else {
			continue
		}
		if arrives, ok := l.carry(time.Now(), n); ok {
			heap.Push(&r.flying, packet{arrives, to, slices.Clone(buffer[:n])})
		}
	}
}

// lateness gives the mean and the 99th percentile of how late packets were written.
func (r *relay) lateness() (mean, p99 time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	slices.Sort(r.late)
	for _, late := range r.late {
		mean += late
	}
	return mean / time.Duration(len(r.late)), r.late[len(r.late)*99/100]
}

type packet struct {
	arrives time.Time
	to      int
	bytes   []byte
}

// packets is a heap, with the next to arrive first.
type packets []packet

func (h packets) Len() int           { return len(h) }
func (h packets) Less(i, j int) bool { return h[i].arrives.Before(h[j].arrives) }
func (h packets) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *packets) Push(p any)        { *h = append(*h, p.(packet)) }

func (h *packets) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
