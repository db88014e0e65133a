//go:build unix

package cli

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"math/big"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/rs/zerolog"
)

// hangUp sends this process a SIGHUP, and returns what reload made of it.
func hangUp(t *testing.T, reload func() error) error {
	done := make(chan error, 1)
	defer onHangup(zerolog.Nop(), func() error {
		done <- reload()
		return nil
	})()
	if err := syscall.Kill(os.Getpid(), syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	return <-done
}

func TestAHangupOpensARotatedLogAgain(t *testing.T) {
	log := appendFile{name: filepath.Join(t.TempDir(), "access.log")}
	write := func(line string) error {
		_, err := io.WriteString(&log, line)
		return err
	}
	err := errors.Join(log.open(), write("1"), os.Rename(log.name, log.name+".1"), write("2"), hangUp(t, log.open), write("3"), log.Close())
	rotated, _ := os.ReadFile(log.name + ".1")
	current, _ := os.ReadFile(log.name)
	if err != nil || string(rotated) != "12" || string(current) != "3" {
		t.Errorf("%v; the rotated log has %q and the new one %q", err, rotated, current)
	}
}

func TestAHangupReadsTheCertificateAgainUnlessItIsBroken(t *testing.T) {
	cert := certificate{certFile: filepath.Join(t.TempDir(), "both.pem")}
	cert.keyFile = cert.certFile
	renew := func(serial int64) error {
		public, private, _ := ed25519.GenerateKey(nil)
		template := &x509.Certificate{SerialNumber: big.NewInt(serial)}
		der, err := x509.CreateCertificate(nil, template, template, public, private)
		key, _ := x509.MarshalPKCS8PrivateKey(private)
		text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
		return errors.Join(err, os.WriteFile(cert.certFile, text, 0o600))
	}
	if err := errors.Join(renew(1), cert.read()); err != nil {
		t.Fatal(err)
	}
	serving := cert.tlsConfig()
	if err := errors.Join(renew(2), hangUp(t, cert.read), os.Truncate(cert.certFile, 10)); err != nil {
		t.Fatal(err)
	}
	broken := hangUp(t, cert.read)
	if pair, _ := serving.GetCertificate(nil); broken == nil || pair.Leaf.SerialNumber.Int64() != 2 {
		t.Errorf("certificate %d is served, and a broken one gave %v", pair.Leaf.SerialNumber, broken)
	}
}
