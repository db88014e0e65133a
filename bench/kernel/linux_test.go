//go:build bench && linux

package kernel

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

const (
	serverIP = "10.2.0.1"
	// chainBytes is the size of the server's certificate: that of a usual chain.
	chainBytes = 3200
	// nginxBuffers is what nginx queues for an HTTP/2 stream: its default output_buffers, 2 of 32k.
	nginxBuffers = 64 << 10
	notSentLowat = 16 << 10
)

// linux is nginx and its clients, on the two sides of the relay.
type linux struct {
	client, server *namespace
	relay          *relay
	roots          *x509.CertPool
}

// startLinux serves, at /N, a file of N bytes for each size.
func startLinux(t *testing.T, sizes []int) *linux {
	l := &linux{client: newNamespace(t, "10.1.0.0/16", serverIP), server: newNamespace(t, serverIP, "10.1.0.0/16")}
	l.relay = startRelay(t, l.client, l.server)
	dir := testkit.OpenDir(t)
	l.roots = writeCertificate(t, dir)
	for _, size := range sizes {
		writeFile(t, dir, fmt.Sprint(size), strings.Repeat("x", size))
	}
	conf := writeFile(t, dir, "nginx.conf", `daemon off; master_process off; pid nginx.pid; error_log stderr;
worker_rlimit_nofile 16384;
events { worker_connections 8192; }
http {
	access_log off;
	server {
		listen `+serverIP+`:443 ssl http2 backlog=4096;
		ssl_protocols TLSv1.2 TLSv1.3; ssl_certificate certificate.pem; ssl_certificate_key key.pem;
		root .;
	}
}`)
	nginx := exec.Command(testkit.Tool(t, "nginx"), "-p", dir, "-c", conf, "-e", "stderr")
	nginx.Stderr = os.Stderr
	err := l.server.inside(func() error {
		testkit.Start(t, nginx)
		testkit.WaitListening(t, serverIP+":443")
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// play makes the downloads of v as a new client on a link like this one, and
// gives the time of the slowest one that is timed.
func (l *linux) play(v visit, like link) (time.Duration, error) {
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: l.relay.newClient(like).AsSlice()}, KeepAlive: -1}
	transport := &http.Transport{
		DialContext: func(ctx context.Context, network, addr string) (conn net.Conn, err error) {
			err = l.client.inside(func() (err error) {
				conn, err = dialer.DialContext(ctx, network, addr)
				return err
			})
			return conn, err
		},
		TLSClientConfig:    &tls.Config{RootCAs: l.roots, MaxVersion: v.tls, CurvePreferences: []tls.CurveID{tls.X25519, tls.CurveP256}},
		Protocols:          new(http.Protocols),
		MaxConnsPerHost:    6,
		DisableCompression: true,
	}
	transport.Protocols.SetHTTP1(!v.h2)
	transport.Protocols.SetHTTP2(v.h2)
	if v.h2 {
		transport.MaxConnsPerHost = 1
	}
	defer transport.CloseIdleConnections()

	var (
		all     sync.WaitGroup
		mu      sync.Mutex
		slowest time.Duration
		faults  error
	)
	for _, d := range v.downloads {
		all.Go(func() {
			time.Sleep(d.at)
			began := time.Now()
			err := fetch(transport, d.bytes)
			took := time.Since(began)
			mu.Lock()
			defer mu.Unlock()
			faults = errors.Join(faults, err)
			if d.timed {
				slowest = max(slowest, took)
			}
		})
	}
	all.Wait()
	return slowest, faults
}

func fetch(transport *http.Transport, size int) error {
	client := http.Client{Transport: transport, Timeout: 3 * time.Minute}
	response, err := client.Get(fmt.Sprintf("https://%s/%d", serverIP, size))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	n, err := io.Copy(io.Discard, response.Body)
	if err == nil && n != int64(size) {
		return fmt.Errorf("%s with %d bytes, for a file of %d", response.Status, n, size)
	}
	return err
}

// writeCertificate makes one for serverIP, padded to about chainBytes.
func writeCertificate(t *testing.T, dir string) *x509.CertPool {
	const unpadded = 350
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		NotAfter:        time.Now().Add(24 * time.Hour),
		IPAddresses:     []net.IP{net.ParseIP(serverIP)},
		ExtraExtensions: []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 999, 1}, Value: make([]byte, chainBytes-unpadded)}},
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		t.Fatal(err)
	}
	public := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})
	writeFile(t, dir, "certificate.pem", string(public))
	writeFile(t, dir, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(public)
	return roots
}

func writeFile(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}
