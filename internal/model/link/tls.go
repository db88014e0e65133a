package link

// What TLS costs: the messages of its handshake, and a few bytes in each record.
// The sizes are those of Go's crypto/tls with an ECDSA key. Other libraries
// differ by tens of bytes, which is little beside a certificate chain.

import (
	"fmt"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// TLSVersion is a version of TLS, or none.
type TLSVersion uint8

// The versions.
const (
	NoTLS TLSVersion = iota
	TLS12
	TLS13
)

var tlsVersionNames = []string{"none", "1.2", "1.3"}

// UnmarshalText reads "none", "1.2" or "1.3".
func (v *TLSVersion) UnmarshalText(text []byte) error {
	i := slices.Index(tlsVersionNames, string(text))
	if i < 0 {
		return fmt.Errorf("unknown value %.40q; write none, 1.2 or 1.3", text)
	}
	*v = TLSVersion(i)
	return nil
}

// MarshalText writes the form that String gives.
func (v TLSVersion) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

func (v TLSVersion) String() string { return tlsVersionNames[v] }

// KeyShare is the key exchange of TLS 1.3.
type KeyShare string

// The key shares.
const (
	X25519 KeyShare = "x25519"
	MLKEM  KeyShare = "mlkem" // X25519 together with ML-KEM-768, as browsers send
)

// Handshake holds the settings of a TLS handshake.
type Handshake struct {
	Chain          unit.Bytes    `yaml:"certificate_chain"`
	KeyShare       KeyShare      `yaml:"key_share"`
	Tickets        int           `yaml:"tickets"`         // sent after a TLS 1.3 handshake; with 0 no version resumes
	TicketLifetime time.Duration `yaml:"ticket_lifetime"` // how long after a handshake the client can resume
}

// DefaultHandshake is that of a present-day browser with a typical site.
func DefaultHandshake() Handshake {
	return Handshake{Chain: 3200, KeyShare: MLKEM, Tickets: 2, TicketLifetime: time.Hour}
}

// TLS is how a connection is secured. The zero TLS is not at all.
type TLS struct {
	Version TLSVersion
	Handshake
}

const (
	recordBytes = 16 << 10 // the most that one record holds
	ticketBytes = 255      // OpenSSL's, which sends two
	mlkemUp     = 1184     // ML-KEM-768's encapsulation key
	mlkemDown   = 1088     // and its ciphertext
)

// recordOverhead is a record's header and authentication tag, with the content
// type of TLS 1.3 or the explicit nonce of TLS 1.2.
func (v TLSVersion) recordOverhead() unit.Bytes {
	return [...]unit.Bytes{NoTLS: 0, TLS12: 5 + 8 + 16, TLS13: 5 + 1 + 16}[v]
}

// flights are the sizes of a handshake's messages, in the order in which they
// are sent: the client's, the server's, the client's, and so on. The first zero ends them.
type flights [6]unit.Bytes

// flights gives the messages of a full or a resumed handshake, and the number of
// tickets that the server sends afterwards.
func (t *TLS) flights(resumed bool) (_ flights, tickets int) {
	var up, down unit.Bytes
	if t.KeyShare == MLKEM {
		up, down = mlkemUp, mlkemDown
	}
	switch {
	case t.Version == TLS12 && resumed:
		return flights{343, 319, 51}, 0
	case t.Version == TLS12:
		return flights{220, 250 + t.Chain, 93, 185}, 0
	case t.Version == TLS13 && resumed:
		return flights{428 + up, 242 + down, 64}, t.Tickets
	case t.Version == TLS13:
		return flights{276 + up, 375 + down + t.Chain, 64}, t.Tickets
	}
	return flights{}, 0
}

// maxSessions is how many servers a client can resume with, as in Chromium.
const maxSessions = 1024

// session is a client's right to resume with one server.
type session struct {
	server       *Link
	since, until time.Duration
}

// canResume reports whether e holds a ticket of server at now.
func (e *Endpoint) canResume(server *Link, now time.Duration) bool {
	return slices.ContainsFunc(e.sessions, func(s session) bool { return s.server == server && s.since <= now && now < s.until })
}

// keepTicket notes that a ticket of server reaches e at that time. now is earlier.
func (e *Endpoint) keepTicket(server *Link, now, arrives, lifetime time.Duration) {
	kept := session{server, arrives, arrives + lifetime}
	e.sessions = slices.DeleteFunc(e.sessions, func(s session) bool {
		if s.server == server && now < s.until {
			kept.since = min(kept.since, s.since)
		}
		return s.server == server || s.until <= now
	})
	if len(e.sessions) == maxSessions {
		e.sessions = slices.Delete(e.sessions, 0, 1)
	}
	e.sessions = append(e.sessions, kept)
}
