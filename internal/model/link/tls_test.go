package link

import (
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

func tlsPath(version TLSVersion) Path {
	tcp := DefaultTCP()
	tcp.PacketOverhead = 50
	return Path{Client: new(Endpoint), Server: new(Endpoint), Peer: new(Link), RTT: 100 * ms, TCP: tcp, TLS: TLS{version, DefaultHandshake()}}
}

// download is the time of one response on a connection that is dialed at that time.
func (d *driver) download(at time.Duration, p Path, mode Mode, request, size unit.Bytes) time.Duration {
	d.Request(at, d.open(at, p, mode), d.stream("a", func(a Action) { d.Write(a.At, a.Stream, size, true) }), request)
	d.run()
	return d.arrived - at
}

func TestRoundTripsOfAFirstResponse(t *testing.T) {
	for _, c := range []struct {
		name          string
		version       TLSVersion
		mode          Mode
		size          unit.Bytes
		full, resumed time.Duration
	}{
		{"no TLS", NoTLS, Serial, 14_600, 2, 2},
		{"1.2", TLS12, Serial, 1000, 4, 3},
		{"1.3", TLS13, Serial, 1000, 3, 3},
		{"two tickets leave eight segments, less a record's 22 bytes", TLS13, Serial, 8*1460 - 22, 3, 3},
		{"one byte more", TLS13, Serial, 8*1460 - 21, 4, 4},
		{"HTTP/2's settings leave six", TLS13, Multiplexed, 6*1460 - 22, 3, 3},
		{"one byte more over HTTP/2", TLS13, Multiplexed, 6*1460 - 21, 4, 4},
	} {
		d, p := new(driver), tlsPath(c.version)
		full, resumed := d.download(0, p, c.mode, 0, c.size), d.download(time.Minute, p, c.mode, 0, c.size)
		if full != c.full*p.RTT || resumed != c.resumed*p.RTT {
			t.Errorf("%s: %v and, resumed, %v", c.name, full, resumed)
		}
	}
}

func TestAChainThatPassesTheFirstWindowCostsARoundTrip(t *testing.T) {
	p := tlsPath(TLS13)
	p.TLS.Chain = 14_000
	if got := new(driver).download(0, p, Serial, 0, 1000); got != 400*ms {
		t.Errorf("took %v", got)
	}
}

// Each packet has 50 bytes of headers. A byte takes 20 us up and 10 us down.
//
//	SYN 50, ACK 50, ClientHello 276+50, Finished 64+50            up    10.80 ms
//	SYN-ACK 50, the server's flight 375+2000+100, tickets 2x305   down  31.35 ms
//	the response 1000+22+50                                       down  10.72 ms
//
// The request crosses while the tickets leave. ML-KEM adds 1184 bytes up, and 1088
// and a packet down. Resuming adds 152 up, and saves 2133 and a packet down.
func TestTheBytesOfAHandshakeTakeTheirTime(t *testing.T) {
	const us = time.Microsecond
	for share, want := range map[KeyShare]time.Duration{X25519: 352_870 * us, MLKEM: (352_870 + 23_680 + 11_380) * us} {
		d, p := new(driver), tlsPath(TLS13)
		p.Client, p.TLS.KeyShare, p.TLS.Chain = NewEndpoint(&Link{Down: 100_000, Up: 50_000}), share, 2000
		if got := d.download(0, p, Serial, 100, 1000); got != want {
			t.Errorf("%s: %v, want %v", share, got, want)
		}
		if got := d.download(time.Minute, p, Serial, 100, 1000); share == X25519 && got != want+(3040-21_830)*us {
			t.Errorf("resumed: %v", got)
		}
	}
}

// A million bytes are 62 records of 22 bytes, and with those 686 segments.
func TestALongResponsePaysForItsHeadersAndRecords(t *testing.T) {
	p := tlsPath(TLS13)
	p.RTT, p.Client, p.TCP.SlowStart = 0, NewEndpoint(&Link{Down: 1e6}), NoSlowStart
	p.TLS.Handshake = Handshake{KeyShare: X25519}
	const handshake = 50 + 375 + 50
	if got, want := new(driver).download(0, p, Serial, 0, 1e6), (handshake+1e6+62*22+686*50)*time.Microsecond; got != want {
		t.Errorf("took %v, want %v", got, want)
	}
}

// The first handshake of TLS 1.2 ends at 300 ms. The second starts its own at 100 ms after it is dialed.
func TestWhenASessionIsResumed(t *testing.T) {
	for _, c := range []struct {
		name   string
		at     time.Duration
		change func(p *Path)
		want   time.Duration
	}{
		{"within the lifetime", time.Hour, func(*Path) {}, 300 * ms},
		{"after it", time.Hour + 200*ms, func(*Path) {}, 400 * ms},
		{"another server", time.Minute, func(p *Path) { p.Peer = new(Link) }, 400 * ms},
		{"another client", time.Minute, func(p *Path) { p.Client = new(Endpoint) }, 400 * ms},
	} {
		d, p := new(driver), tlsPath(TLS12)
		d.download(0, p, Serial, 0, 1)
		if c.change(&p); d.download(c.at, p, Serial, 0, 1) != c.want {
			t.Errorf("%s: took %v, want %v", c.name, d.arrived-c.at, c.want)
		}
	}
	d, p := new(driver), tlsPath(TLS12)
	p.TLS.Tickets = 0
	if d.download(0, p, Serial, 0, 1); d.download(time.Minute, p, Serial, 0, 1) != 400*ms {
		t.Error("it resumed with no ticket")
	}
	d, p = new(driver), tlsPath(TLS12)
	d.open(0, p, Serial)
	if d.download(0, p, Serial, 0, 1) != 400*ms {
		t.Error("it resumed a session that was still being made")
	}
}

func TestARawConnectionLeavesTLSToItsBytes(t *testing.T) {
	d, p := new(driver), tlsPath(TLS13)
	up := d.stream("u", nil)
	d.OpenRaw(0, new(Conn), &p, up, d.stream("d", nil))
	d.Write(0, up, 10, true)
	d.expect(t, "u150")
}
