// Package browserfacts puts questions to a real browser, and checks its answers
// against those on which the browser model relies.
//
// An answer is the order and the number of the requests that reach a server,
// never a time. The server holds responses back to keep the browser in one
// state, and releases them to move it on. A script in each page takes commands,
// such as a click, from a host of its own, so it uses none of the site's connections.
package browserfacts

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"
)

// Browser says whose answers are expected.
type Browser int

// The browsers.
const (
	Chromium Browser = iota
	Firefox
)

// Question is one experiment, on a site of its own.
type Question struct {
	Name string
	ask  func(*probe)
}

// Lab is the server of all the questions' sites, over TLS.
type Lab struct {
	browser   Browser
	questions []Question
	server    *httptest.Server
	probes    sync.Map // by host name

	// Patience is how long an expected answer is waited for.
	Patience time.Duration
}

// protocols begin the names of hosts, and so choose what a host speaks.
var protocols = []string{"h1", "h2"}

const controlHost = "h2-control.test"

// NewLab starts a server, which ends with the test.
func NewLab(t *testing.T, browser Browser, questions []Question) *Lab {
	l := &Lab{browser: browser, questions: questions, Patience: 30 * time.Second}
	l.server = httptest.NewUnstartedServer(http.HandlerFunc(l.serve))
	l.server.EnableHTTP2, l.server.Config.ErrorLog = true, log.New(io.Discard, "", 0)
	l.server.TLS = &tls.Config{GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		if p, ok := l.probes.Load(hello.ServerName); ok {
			p.(*probe).greet()
		}
		if strings.HasPrefix(hello.ServerName, "h1") {
			return &tls.Config{Certificates: l.server.TLS.Certificates, NextProtos: []string{"http/1.1"}}, nil
		}
		return nil, nil
	}}
	l.server.StartTLS()
	t.Cleanup(func() { l.server.Config.Close(); l.server.Close() })
	return l
}

// Addr is where the server listens.
func (l *Lab) Addr() string { return l.server.Listener.Addr().String() }

// Certificate is the server's.
func (l *Lab) Certificate() *x509.Certificate { return l.server.Certificate() }

// Hosts are the names that must lead the browser to Addr.
func (l *Lab) Hosts() []string {
	hosts := []string{controlHost}
	for i := range l.questions {
		for _, protocol := range protocols {
			hosts = append(hosts, hostOf(protocol, i))
		}
	}
	return hosts
}

func hostOf(protocol string, question int) string {
	return fmt.Sprintf("%s-%d.test", protocol, question)
}

func (l *Lab) origin(host string) string {
	_, port, _ := net.SplitHostPort(l.Addr())
	return "https://" + host + ":" + port
}

// Ask puts each question over each protocol, as a subtest. open must show the
// URL in a new tab, in front, and close it when the subtest ends.
func (l *Lab) Ask(t *testing.T, open func(t *testing.T, url string)) {
	for i, q := range l.questions {
		for _, protocol := range protocols {
			t.Run(q.Name+"/"+protocol, func(t *testing.T) {
				host := hostOf(protocol, i)
				p := newProbe(t, l, host, open)
				l.probes.Store(host, p)
				q.ask(p)
			})
		}
	}
}

func (l *Lab) serve(w http.ResponseWriter, r *http.Request) {
	host, _, _ := net.SplitHostPort(r.Host)
	control := host == controlHost
	if control {
		host = r.FormValue("site")
	}
	found, ok := l.probes.Load(host)
	switch {
	case !ok || r.URL.Path == "/favicon.ico":
		http.NotFound(w, r)
	case control:
		found.(*probe).serveControl(w, r)
	default:
		found.(*probe).serveSite(w, r)
	}
}
