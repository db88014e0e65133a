package runtls

import (
	"bufio"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/unit"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newCertificate(chain unit.Bytes) *tls.Certificate { return must(must(NewIdentity(chain)).Parse()) }

// echo serves TLS, and answers the first line of each connection with itself.
func echo(t *testing.T, n *testkit.Network, s Server) (addr string) {
	l := s.Listen(n.Listen())
	t.Cleanup(func() { l.Close() })
	go func() {
		for c, err := l.Accept(); err == nil; c, err = l.Accept() {
			line, _ := bufio.NewReader(c).ReadString('\n')
			_, _ = io.WriteString(c, line)
			c.Close()
		}
	}()
	return l.Addr().String()
}

func hearsEcho(c net.Conn) bool {
	_, _ = io.WriteString(c, "hello\n")
	answer, err := io.ReadAll(c)
	return err == nil && string(answer) == "hello\n"
}

func TestTheCertificateHasTheSizeOfTheChain(t *testing.T) {
	for _, chain := range []unit.Bytes{600, 3200, 64 << 10} {
		if got := unit.Bytes(len(newCertificate(chain).Leaf.Raw)); got < chain-12 || got > chain+12 {
			t.Errorf("a chain of %d has %d bytes", chain, got)
		}
	}
}

func TestHandshakesFollowTheScenario(t *testing.T) {
	for _, c := range []struct {
		version  link.TLSVersion
		share    link.KeyShare
		tickets  int
		protocol string

		wantVersion uint16
		wantCurve   tls.CurveID
		wantResumed string // at 0 s, 50 s, 100 s and 170 s of trace time
	}{
		{link.TLS13, link.MLKEM, 2, H2, tls.VersionTLS13, tls.X25519MLKEM768, "-rr-"},
		{link.TLS13, link.X25519, 0, HTTP1, tls.VersionTLS13, tls.X25519, "----"},
		{link.TLS12, link.MLKEM, 2, H2, tls.VersionTLS12, tls.X25519, "-rr-"},
	} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			settings := link.TLS{Version: c.version, Handshake: link.Handshake{KeyShare: c.share, Tickets: c.tickets, TicketLifetime: time.Minute}}
			certificate, clock := newCertificate(3200), tracetime.New(time.Now(), time.Now(), 10)
			addr, dialer := echo(t, n, NewServer(settings, certificate)), NewDialer(settings, certificate.Leaf, clock)
			var session Session
			var resumed strings.Builder
			for _, at := range []time.Duration{0, 50, 100, 170} {
				_ = clock.SleepUntil(t.Context(), at*time.Second)
				conn := must(dialer.Handshake(t.Context(), must(n.Dial(t.Context(), "tcp", addr)), c.protocol, &session))
				s := conn.ConnectionState()
				if !hearsEcho(conn) || s.Version != c.wantVersion || s.CurveID != c.wantCurve || s.NegotiatedProtocol != c.protocol {
					t.Errorf("%+v: version %x, %v, %q", c, s.Version, s.CurveID, s.NegotiatedProtocol)
				}
				resumed.WriteString(map[bool]string{true: "r", false: "-"}[s.DidResume])
			}
			if resumed.String() != c.wantResumed {
				t.Errorf("%+v: resumed %s", c, &resumed)
			}
		})
	}
}

func TestAServerTakesPlainConnectionsAndAClientNoOtherCertificate(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		settings := link.TLS{Version: link.TLS13}
		addr := echo(t, n, NewServer(settings, newCertificate(0)))
		if !hearsEcho(must(n.Dial(t.Context(), "tcp", addr))) {
			t.Error("no answer without TLS")
		}
		stranger := NewDialer(settings, newCertificate(0).Leaf, tracetime.Clock{})
		_, err := stranger.Handshake(t.Context(), must(n.Dial(t.Context(), "tcp", addr)), H2, new(Session))
		if !errors.As(err, new(*tls.CertificateVerificationError)) {
			t.Errorf("another run's certificate: %v", err)
		}
	})
}

// broken is a server that fails after its first bytes.
type broken struct{ net.Conn }

func (b broken) Read(p []byte) (int, error) { return copy(p, "part"), errors.New("reset") }

func TestAStandInShowsThatItsServerBrokeOff(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, _ *testkit.Network) {
		settings, certificate := link.TLS{Version: link.TLS13}, newCertificate(0)
		plain, _ := net.Pipe()
		near := NewServer(settings, certificate).Before(broken{plain})
		conn := must(NewDialer(settings, certificate.Leaf, tracetime.Clock{}).Handshake(t.Context(), near, HTTP1, new(Session)))
		if got, err := io.ReadAll(conn); string(got) != "part" || !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("read %q, %v", got, err)
		}
	})
}
