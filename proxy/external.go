package proxy

import (
	"context"
	"errors"
	"io"
	stdlog "log"
	"maps"
	"net"
	"net/http"
	"net/http/httputil"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// visitField numbers a request on its way through an external proxy.
const visitField = "Prefetchlab-Visit"

// external is another program in the place of the cache. The proxy stands on
// both sides of it, and so keeps the scenario's links and sees what it forwards:
//
//	client ==link== proxy -> program -> back ==link== next hop
//
// The program knows each host by an alias under .invalid, so it cannot reach a
// logged host however it is configured.
type external struct {
	p       *Proxy
	program *program
	toward  forward.Transport // to the program
	next    http.RoundTripper // to the next hop
	back    *http.Server

	numbered atomic.Int64
	visits   sync.Map // number -> *atomic.Int32: the next hop's status, or 0 if it was not asked

	mu      sync.Mutex
	aliases map[string]string // by host
	hosts   map[string]string // by alias
}

// above puts the program between the proxy and next.
func (x *external) above(next http.RoundTripper) http.RoundTripper {
	x.next = next
	return x
}

func (x *external) start() error {
	l, err := admin.Listen(":0")
	if err != nil {
		return err
	}
	x.aliases, x.hosts = map[string]string{}, map[string]string{}
	x.back = admin.NewServer(&httputil.ReverseProxy{
		Rewrite: func(*httputil.ProxyRequest) {}, Transport: roundTripFunc(x.passOn),
		FlushInterval: -1, ErrorLog: stdlog.New(io.Discard, "", 0), // a failure is counted in front
	}, x.p.role.Warnings)
	go func() { _ = x.back.Serve(l) }() // it ends when closed
	if x.program, err = startProgram(x.p.cfg.Settings.External, l.Addr().String()); err != nil {
		return err
	}
	x.toward = forward.NewTransport(scenario.Dialing{}, 0, func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, x.program.addr)
	})
	return nil
}

// RoundTrip asks the program. It has had a hit if it answers without asking back.
func (x *external) RoundTrip(req *http.Request) (*http.Response, error) {
	number, status := strconv.FormatInt(x.numbered.Add(1), 10), new(atomic.Int32)
	x.visits.Store(number, status)
	defer x.visits.Delete(number)

	out := req.WithContext(req.Context())
	out.Host, out.Header, out.URL = x.alias(req.Host), maps.Clone(req.Header), new(*req.URL)
	out.Header[visitField] = []string{number}
	out.URL.RawQuery, out.URL.ForceQuery = "", false
	out.URL.Opaque = "//" + out.Host + req.URL.RequestURI() // the absolute form suits forward and reverse proxies
	resp, err := x.p.role.Send(x.toward, out)
	if err != nil {
		return nil, err
	}
	switch asked, note := status.Load(), &exchangeOf(req.Context()).Note; {
	case asked <= 0 && resp.StatusCode >= http.StatusBadRequest && resp.Header[visitField] == nil:
		resp.Body.Close()
		return nil, errors.New("the external proxy answered " + strconv.Itoa(resp.StatusCode) + " by itself")
	case asked == 0:
		note.Outcome = event.CacheHit
	case asked == http.StatusNotModified && resp.StatusCode != http.StatusNotModified:
		note.Outcome = event.Revalidated
	}
	delete(resp.Header, visitField)
	resp.Header["Date"] = []string{x.p.role.Clock.Now().UTC().Format(http.TimeFormat)}
	return resp, nil
}

// passOn takes a request of the program's to the next hop.
func (x *external) passOn(req *http.Request) (*http.Response, error) {
	status := new(atomic.Int32)
	if visit, ok := x.visits.Load(req.Header.Get(visitField)); ok {
		status = visit.(*atomic.Int32)
	}
	status.Store(-1)
	name, _ := splitHost(req.Host, "")
	x.mu.Lock()
	host, ok := x.hosts[name]
	x.mu.Unlock()
	if !ok {
		return nil, errors.New("the external proxy changed the Host field")
	}
	forward.KeepPath(req.URL, req.RequestURI)
	req.Host, req.URL.Scheme, req.URL.Host = host, "http", host
	delete(req.Header, visitField)
	resp, err := x.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	status.Store(int32(resp.StatusCode))
	resp.Header[visitField] = []string{"0"}                                  // tells a replayed error from the program's own
	resp.Header["Date"] = []string{time.Now().UTC().Format(http.TimeFormat)} // the program lives on the wall clock
	return resp, nil
}

func (x *external) alias(host string) string {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.aliases[host] == "" {
		alias := "host" + strconv.Itoa(len(x.hosts)) + ".invalid"
		x.aliases[host], x.hosts[alias] = alias, host
	}
	return x.aliases[host]
}

// close stops whatever has been started. A nil external has nothing.
func (x *external) close() {
	if x != nil && x.program != nil {
		x.toward.CloseIdleConnections()
		x.program.stop()
	}
	if x != nil && x.back != nil {
		x.back.Close()
	}
}

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }
