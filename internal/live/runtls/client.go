package runtls

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
)

// The protocols' names in ALPN.
const (
	H2    = "h2"
	HTTP1 = "http/1.1"
)

// config is what both ends share: one version, and the scenario's key exchange.
func config(settings link.TLS) *tls.Config {
	c := &tls.Config{
		MinVersion: tls.VersionTLS13, CurvePreferences: []tls.CurveID{tls.X25519},
		SessionTicketsDisabled: settings.Tickets == 0, DynamicRecordSizingDisabled: true, // full records, as nginx sends
	}
	if settings.Version == link.TLS12 {
		c.MinVersion, c.MaxVersion = tls.VersionTLS12, tls.VersionTLS12
	} else if settings.KeyShare == link.MLKEM {
		c.CurvePreferences = []tls.CurveID{tls.X25519MLKEM768, tls.X25519}
	}
	return c
}

// Dialer secures the connections of a run's clients.
type Dialer struct {
	config   *tls.Config
	clock    tracetime.Clock
	lifetime time.Duration
}

// NewDialer makes a Dialer that trusts only that certificate.
func NewDialer(settings link.TLS, trusted *x509.Certificate, c tracetime.Clock) *Dialer {
	d := &Dialer{config: config(settings), clock: c, lifetime: settings.TicketLifetime}
	d.config.ServerName, d.config.RootCAs = serverName, x509.NewCertPool()
	d.config.RootCAs.AddCert(trusted)
	return d
}

// Handshake offers protocol on conn, and resumes s if that can be done.
func (d *Dialer) Handshake(ctx context.Context, conn net.Conn, protocol string, s *Session) (*tls.Conn, error) {
	c := d.config.Clone()
	c.NextProtos, c.ClientSessionCache = []string{protocol}, sessionCache{d, s}
	secure := tls.Client(conn, c)
	return secure, secure.HandshakeContext(ctx)
}

// Session holds one client's latest ticket from one server. The zero Session has none.
type Session struct {
	mu      sync.Mutex
	ticket  *tls.ClientSessionState
	expires time.Duration
}

// sessionCache ages a ticket in trace time, which crypto/tls does not know.
type sessionCache struct {
	dialer  *Dialer
	session *Session
}

func (c sessionCache) Get(string) (*tls.ClientSessionState, bool) {
	s := c.session
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.ticket, s.ticket != nil && c.dialer.clock.Since() < s.expires
}

func (c sessionCache) Put(_ string, ticket *tls.ClientSessionState) {
	s := c.session
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ticket, s.expires = ticket, c.dialer.clock.Since()+c.dialer.lifetime
}
