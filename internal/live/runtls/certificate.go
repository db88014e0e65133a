// Package runtls is the real TLS on the clients' connections of a live run.
//
// The supervisor makes a certificate for each run. The first hop serves it, and
// the clients trust it and no other. It secures nothing outside the run: it is
// there so that real handshakes and records cross the links.
package runtls

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// serverName is what every client asks for, whatever host its requests name.
const serverName = "prefetchlab.invalid"

// paddingID lies under the enterprise number that RFC 5612 keeps for examples.
var paddingID = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 32473, 1}

// Identity is a run's certificate and its key, in DER, as they are sent to roles.
type Identity struct{ Certificate, Key []byte }

// NewIdentity makes a self-signed certificate, padded to within a few bytes of
// the size of a chain. It cannot be smaller than about 350 bytes.
func NewIdentity(chain unit.Bytes) (id Identity, err error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return id, err
	}
	sign := func(padding int) ([]byte, error) {
		c := &x509.Certificate{
			Subject: pkix.Name{CommonName: "prefetchlab"}, DNSNames: []string{serverName},
			NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC), // whatever a role's clock says
			ExtraExtensions: []pkix.Extension{{Id: paddingID, Value: make([]byte, padding)}},
		}
		return x509.CreateCertificate(rand.Reader, c, c, &key.PublicKey, key)
	}
	if id.Certificate, err = sign(0); err != nil {
		return id, err
	}
	if id.Certificate, err = sign(max(int(chain)-len(id.Certificate), 0)); err != nil {
		return id, err
	}
	id.Key, err = x509.MarshalECPrivateKey(key)
	return id, err
}

// Parse gives the certificate with its Leaf, and with its key if id has one.
// It gives nil for the zero Identity.
func (id Identity) Parse() (c *tls.Certificate, err error) {
	if id.Certificate == nil {
		return nil, nil
	}
	c = &tls.Certificate{Certificate: [][]byte{id.Certificate}}
	if c.Leaf, err = x509.ParseCertificate(id.Certificate); err == nil && id.Key != nil {
		c.PrivateKey, err = x509.ParseECPrivateKey(id.Key)
	}
	return c, err
}
