package shaper

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

const ms = time.Millisecond

// broadband is 1.6 Mbit/s and 100 ms. Its uplink has no limit, so that a
// request takes no time.
var broadband = Link{Down: 200_000, RTT: 100 * ms}

// serve handles each connection to l until the test ends.
func serve(t *testing.T, l net.Listener, handle func(net.Conn)) string {
	t.Cleanup(func() { l.Close() })
	go func() {
		for {
			c, err := l.Accept()
			if err != nil {
				return
			}
			go func() {
				defer c.Close()
				handle(c)
			}()
		}
	}()
	return l.Addr().String()
}

// answering sends size bytes for each byte that it reads.
func answering(size int) func(net.Conn) {
	return func(c net.Conn) {
		for _, err := c.Read(make([]byte, 1)); err == nil; _, err = c.Read(make([]byte, 1)) {
			_, _ = c.Write(make([]byte, size))
		}
	}
}

func echo(c net.Conn) { _, _ = io.Copy(c, c) }

func dialer(t *testing.T, n *testkit.Network, c Config) *Dialer {
	c.Dial = n.Dial
	d, err := NewDialer(c)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func connect(t *testing.T, dial shaping.DialFunc, addr string) net.Conn {
	c, err := dial(t.Context(), "tcp", addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	return c
}

func fetch(t *testing.T, c net.Conn, size int) {
	_, err := c.Write([]byte{0})
	if _, readErr := io.ReadFull(c, make([]byte, size)); err != nil || readErr != nil {
		t.Error(err, readErr)
	}
}

// together runs f so many times at once, and gives the times taken, in order.
func together(n int, f func()) []time.Duration {
	took, start := make([]time.Duration, n), time.Now()
	var all sync.WaitGroup
	for i := range took {
		all.Go(func() {
			f()
			took[i] = time.Since(start)
		})
	}
	all.Wait()
	slices.Sort(took)
	return took
}

func expect(t *testing.T, what string, got, want time.Duration) {
	t.Helper()
	if got.Round(ms) != want {
		t.Errorf("%s took %v, want %v", what, got, want)
	}
}

// The times on the slow link are Davison's (8.5.1), but for bsd. The rest are
// worked out by the same rules.
func TestTransferTimes(t *testing.T) {
	slow := Link{Down: 10_000, RTT: 4 * time.Second}
	for _, c := range []struct {
		config Config
		size   int
		want   time.Duration
	}{
		{Config{Link: slow, MSS: 1000, SlowStart: "naive"}, 10_000, 20600 * ms},
		{Config{Link: slow, MSS: 1000, SlowStart: "bsd"}, 10_000, 16600 * ms},
		{Config{Link: slow, MSS: 1000, SlowStart: "delayed-ack"}, 10_000, 16900 * ms},
		{Config{Link: slow, MSS: 1000, SlowStart: "none"}, 10_000, 9000 * ms},
		{Config{Link: slow, MSS: 1000, ReceiveWindow: 1000}, 3000, 4000*ms + 3*4100*ms},
		{Config{Link: broadband}, 8192, 241 * ms},
		{Config{Link: broadband}, 100_000, 734 * ms},
		{Config{Link: broadband}, 1_000_000, 5234 * ms},
		{Config{}, 10_000_000, 0},
	} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			addr, d := serve(t, n.Listen(), answering(c.size)), dialer(t, n, c.config)
			took := together(1, func() { fetch(t, connect(t, d.DialContext, addr), c.size) })
			expect(t, c.config.SlowStart, took[0], c.want)
		})
	}
}

func TestConnectionsShareTheLinkFairly(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr, d := serve(t, n.Listen(), answering(100_000)), dialer(t, n, Config{Link: broadband})
		took := together(6, func() { fetch(t, connect(t, d.DialContext, addr), 100_000) })
		expect(t, "the last", took[5], 3200*ms)
		expect(t, "the first", took[0], 3182*ms) // the other five have 720 bytes each to go
	})
}

func TestAKeptConnectionKeepsItsWindow(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		d := dialer(t, n, Config{Link: Link{RTT: 100 * ms}, MSS: 1000, SlowStart: "naive"})
		c := connect(t, d.DialContext, serve(t, n.Listen(), answering(7000)))
		expect(t, "rounds of 1, 2 and 4 segments", together(1, func() { fetch(t, c, 7000) })[0], 300*ms)
		expect(t, "one round", together(1, func() { fetch(t, c, 7000) })[0], 100*ms)
	})
}

func TestClosingFreesTheLink(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		d := dialer(t, n, Config{Link: Link{Down: 100_000}, MSS: 1000})
		big := connect(t, d.DialContext, serve(t, n.Listen(), answering(1_000_000)))
		fetch(t, big, 5000)
		time.Sleep(5 * ms)
		big.Close()
		small := connect(t, d.DialContext, serve(t, n.Listen(), answering(10_000)))
		expect(t, "ten segments after the half of one", together(1, func() { fetch(t, small, 10_000) })[0], 105*ms)
	})
}

func TestDeadlinesAndContextsEndAWait(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr, d := serve(t, n.Listen(), echo), dialer(t, n, Config{Link: broadband})
		ctx, cancel := context.WithTimeout(t.Context(), 99*ms)
		defer cancel()
		if _, err := d.DialContext(ctx, "tcp", addr); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("dialing: %v", err)
		}
		c := connect(t, d.DialContext, addr)
		_ = c.SetDeadline(time.Now().Add(time.Second))
		if _, err := c.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("reading: %v", err)
		}
	})
}

func TestAListenerSharesItsRate(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr := serve(t, Listen(n.Listen(), 146_000), answering(14_600))
		took := together(3, func() { fetch(t, connect(t, n.Dial, addr), 14_600) })
		expect(t, "the start of the last of 30 segments", took[2], 290*ms)
		if took[0] < 250*ms {
			t.Errorf("one connection ran ahead: %v", took)
		}
	})
}

func TestMistakesAreRefused(t *testing.T) {
	for want, c := range map[string]Config{
		"negative": {Link: Link{Up: -1}}, "round trip": {Link: Link{RTT: -1}}, "segment size": {MSS: 1 << 20},
		"less than a segment": {ReceiveWindow: 10}, "iw10": {SlowStart: "cubic"},
	} {
		if _, err := NewDialer(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", c, err, want)
		}
	}
	if _, err := Preset("slow4g"); err == nil || !strings.Contains(err.Error(), "slow-4g") {
		t.Errorf("a misspelt preset: %v", err)
	}
	if l, _ := Preset("slow-4g"); l != (Link{Down: 200_000, Up: 93_750, RTT: 150 * ms}) {
		t.Errorf("slow-4g is %+v", l)
	}
}

// relay starts r, and gives its address and what stops it.
func relay(t *testing.T, n *testkit.Network, r *Relay) (addr string, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	l, ended := n.Listen(), make(chan error)
	go func() { ended <- r.Serve(ctx, l) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(stop)
	return l.Addr().String(), stop
}

func TestRelayTakesTheLinksTime(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr, _ := relay(t, n, &Relay{Dialer: dialer(t, n, Config{Link: broadband}), Upstream: serve(t, n.Listen(), answering(100_000))})
		expect(t, "100,000 B", together(1, func() { fetch(t, connect(t, n.Dial, addr), 100_000) })[0], 734*ms)
	})
}

func TestRelayCarriesEveryByteAndTheEnd(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		metrics := prometheus.NewRegistry()
		d := dialer(t, n, Config{Link: Link{Down: 1e6, Up: 1e5, RTT: 50 * ms}})
		addr, _ := relay(t, n, &Relay{Dialer: d, Upstream: serve(t, n.Listen(), echo), Registry: metrics})
		sent := make([]byte, 1_000_000)
		_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
		c, start := connect(t, n.Dial, addr), time.Now()
		go func() {
			_, _ = c.Write(sent)
			shaping.CloseWrite(c)
		}()
		if got, err := io.ReadAll(c); err != nil || !bytes.Equal(got, sent) {
			t.Errorf("got %d bytes back, %v", len(got), err)
		}
		expect(t, "two round trips, the uplink and the last segment down", time.Since(start).Truncate(10*ms), 10100*ms)
		synctest.Wait()
		if err := testutil.GatherAndCompare(metrics, strings.NewReader(`# HELP prefetchlab_shaper_bytes_total Bytes relayed.
# TYPE prefetchlab_shaper_bytes_total counter
prefetchlab_shaper_bytes_total{direction="down"} 1e6
prefetchlab_shaper_bytes_total{direction="up"} 1e6
`), "prefetchlab_shaper_bytes_total"); err != nil {
			t.Error(err)
		}
	})
}

func TestRelayLetsAServerSpeakFirst(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		greet := func(c net.Conn) { _, _ = io.WriteString(c, "220 ready") }
		addr, _ := relay(t, n, &Relay{Dialer: dialer(t, n, Config{Link: Link{RTT: 100 * ms}}), Upstream: serve(t, n.Listen(), greet)})
		took := together(1, func() {
			if got, _ := io.ReadAll(connect(t, n.Dial, addr)); string(got) != "220 ready" {
				t.Errorf("got %q", got)
			}
		})
		expect(t, "the handshake's three messages and the greeting", took[0], 200*ms)
	})
}

func TestRelayDropsAClientWhenUpstreamIsDown(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr, _ := relay(t, n, &Relay{Dialer: dialer(t, n, Config{}), Upstream: "nothing"})
		if _, err := connect(t, n.Dial, addr).Read(make([]byte, 1)); err == nil {
			t.Error("the connection stayed open")
		}
	})
}

func TestRelayEndsConnectionsAfterItsGrace(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr, stop := relay(t, n, &Relay{Dialer: dialer(t, n, Config{}), Upstream: serve(t, n.Listen(), echo), Grace: time.Second})
		c := connect(t, n.Dial, addr)
		fetch(t, c, 1)
		go stop()
		expect(t, "the end", together(1, func() { _, _ = io.ReadAll(c) })[0], time.Second)
	})
}

func TestAZeroDialerIsIdealAndAMistakenRelayIsAnError(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	addr := serve(t, l, func(c net.Conn) { _, _ = io.WriteString(c, "hello") })
	for _, d := range []*Dialer{nil, {}} {
		c, err := d.DialContext(t.Context(), "tcp", addr)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(c); string(got) != "hello" {
			t.Errorf("read %q: %v", got, err)
		}
		c.Close()
	}

	used := prometheus.NewRegistry()
	new(relayMetrics).register(used)
	for want, err := range map[string]error{
		"no listener":    (&Relay{Upstream: addr}).Serve(t.Context(), nil),
		"no Upstream":    new(Relay).Serve(t.Context(), l),
		"in use already": (&Relay{Upstream: addr, Registry: used}).Serve(t.Context(), l),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
