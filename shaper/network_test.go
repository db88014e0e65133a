package shaper

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// timed gives the time of use, whose connection leads to handle across c.
func timed(t *testing.T, c Config, handle func(net.Conn), use func(t *testing.T, c net.Conn)) (took time.Duration) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		start := time.Now()
		use(t, connect(t, dialer(t, n, c).DialContext, serve(t, n.Listen(), handle)))
		took = time.Since(start)
	})
	return took
}

func TestHeadersTracesAndIdleTimes(t *testing.T) {
	trace, err := ReadTrace("t", strings.NewReader("40\n"))
	if err != nil || trace.Rate() != 37_500 {
		t.Fatal(trace.Rate(), err)
	}
	once := func(size int) func(*testing.T, net.Conn) { return func(t *testing.T, c net.Conn) { fetch(t, c, size) } }
	twice := func(t *testing.T, c net.Conn) {
		fetch(t, c, 15_000)
		time.Sleep(time.Minute)
		fetch(t, c, 15_000)
	}
	// The SYN-ACK takes 1 ms, and each of ten packets 6.
	expect(t, "headers", timed(t, Config{Link: broadband, MSS: 1000, PacketOverhead: 200}, answering(10_000), once(10_000)), 261*ms)
	// The response is ready at 150 ms, and leaves at 160, 200 and 240.
	expect(t, "a trace", timed(t, Config{Link: Link{RTT: 100 * ms, DownTrace: trace}, MSS: 1500}, answering(4500), once(4500)), 290*ms)
	// The second response needs two round trips again.
	expect(t, "a restart", timed(t, Config{Link: Link{RTT: 100 * ms}, MSS: 1000, RestartAfterIdle: true}, answering(15_000), twice), time.Minute+500*ms)
}

func TestALossDelaysBytesAndLosesNone(t *testing.T) {
	sent := make([]byte, 300_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	play := func(l Link, seed uint64) time.Duration {
		return timed(t, Config{Link: l, Seed: seed}, func(c net.Conn) { _, _ = c.Write(sent) }, func(t *testing.T, c net.Conn) {
			if got, err := io.ReadAll(c); err != nil || !bytes.Equal(got, sent) {
				t.Errorf("got %d bytes: %v", len(got), err)
			}
		})
	}
	lossy, shallow := broadband, broadband
	lossy.Loss, shallow.BufferSize = 0.05, 3000
	clean, first := play(broadband, 1), play(lossy, 1)
	if again, other, dropping := play(lossy, 1), play(lossy, 2), play(shallow, 1); first <= clean || again != first || other == first || dropping <= clean {
		t.Errorf("%v without loss; %v, %v and with another seed %v; %v with a small buffer", clean, first, again, other, dropping)
	}
}

func TestImpossibleLinksAreRefused(t *testing.T) {
	for _, c := range []Config{
		{Link: Link{Loss: 0.6}}, {Link: Link{Loss: math.NaN()}}, {Link: Link{BufferTime: -1}}, {Link: Link{BufferTime: ms, BufferSize: 1}}, {PacketOverhead: -1},
	} {
		if _, err := NewDialer(c); err == nil {
			t.Errorf("%+v was taken", c)
		}
	}
}
