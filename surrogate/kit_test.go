package surrogate

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	_ "github.com/prefetchlab/prefetchlab/internal/testkit/replaytest" // the predictor "spelled"
)

const timeout = 10 * time.Second

// site is a surrogate that stands alone before an origin, on a network in memory.
type site struct {
	t        *testing.T
	network  *testkit.Network
	addr     string
	client   *http.Transport
	registry *prometheus.Registry
	stop     func() error
}

func listenOn(t *testing.T, n *testkit.Network, h http.Handler) (addr string, stop func() error) {
	l, server := n.Listen(), admin.NewServer(h, zerolog.Nop())
	go func() { _ = server.Serve(l) }()
	t.Cleanup(func() { server.Close() })
	return l.Addr().String(), server.Close
}

// alone has the command's defaults, but that it trusts the test's X-Forwarded-For.
func alone(predictor string) Config {
	cfg := Config{
		Upstream: &url.URL{Scheme: "http", Host: "origin.test"}, Settings: scenario.Default().Surrogate,
		MinClients: 3, Timeout: timeout, Trust: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")},
	}
	cfg.Settings.Predictor.Name = predictor
	return cfg
}

// eager hints /b with /a~b, without having seen it.
func eager() Config {
	cfg := alone("spelled")
	cfg.MinClients = 0
	return cfg
}

func newSite(t *testing.T, n *testkit.Network, cfg Config, origin http.HandlerFunc) *site {
	t.Helper()
	originAddr, _ := listenOn(t, n, origin)
	s := &site{t: t, network: n, registry: prometheus.NewRegistry(), client: &http.Transport{DialContext: n.Dial, DisableCompression: true}}
	cfg.Upstream, cfg.Dial, cfg.Registry = &url.URL{Scheme: "http", Host: originAddr}, n.Dial, s.registry
	handler, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	var stopServer func() error
	s.addr, stopServer = listenOn(t, n, handler)
	s.stop = func() error {
		s.stop = func() error { return nil }
		s.client.CloseIdleConnections()
		return cmp.Or(stopServer(), handler.Close())
	}
	t.Cleanup(func() {
		if err := s.stop(); err != nil {
			t.Error(err)
		}
	})
	return s
}

// withSite runs f in a bubble, which fails the test if any goroutine is left.
func withSite(t *testing.T, cfg Config, origin http.HandlerFunc, f func(t *testing.T, s *site)) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) { f(t, newSite(t, n, cfg, origin)) })
}

// pages is an origin of public pages, but for /private and images.
func pages(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "max-age=600")
	w.Header().Set("Etag", `"1"`)
	switch {
	case strings.HasPrefix(r.URL.Path, "/private"):
		w.Header().Set("Cache-Control", "private, max-age=600")
	case r.URL.Path == "/pic":
		w.Header().Set("Content-Type", "image/png")
		r.URL.Path += strings.Repeat(" ", 200) // or it would pass for a beacon
	}
	http.ServeContent(w, r, "page.html", time.Time{}, strings.NewReader("this is "+r.URL.Path))
}

// send makes a request with fields written as "Name: value", and leaves its body unread.
func (s *site) send(method, path string, body io.Reader, fields ...string) (*http.Response, error) {
	req, err := http.NewRequestWithContext(s.t.Context(), method, "http://"+s.addr+path, body)
	if err != nil {
		return nil, err
	}
	for _, field := range fields {
		name, value, _ := strings.Cut(field, ": ")
		req.Header.Add(name, value)
	}
	req.Host = cmp.Or(req.Header.Get("Host"), req.Host)
	return s.client.RoundTrip(req)
}

type answer struct {
	*http.Response
	body string
	err  error // in reading the body
}

// get returns once the surrogate has learnt from the exchange.
func (s *site) get(path string, fields ...string) answer {
	s.t.Helper()
	resp, err := s.send(http.MethodGet, path, nil, fields...)
	if err != nil {
		s.t.Fatal(err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	synctest.Wait()
	return answer{resp, string(body), err}
}

func from(client int) string { return fmt.Sprint("X-Forwarded-For: 192.0.2.", client) }

// visit has the clients numbered first to last each ask for paths in turn.
func (s *site) visit(first, last int, paths ...string) {
	for client := first; client <= last; client++ {
		for _, path := range paths {
			s.get(path, from(client))
		}
	}
}

func (s *site) expectLink(want, path string, fields ...string) {
	s.t.Helper()
	if got := strings.Join(s.get(path, fields...).Header["Link"], " | "); got != want {
		s.t.Errorf("%s %q has Link %q, want %q", path, fields, got, want)
	}
}

// expectMetric takes a name without the prefix, and the values of its labels in their order.
func (s *site) expectMetric(want float64, name string, labels ...string) {
	s.t.Helper()
	families, err := s.registry.Gather()
	if err != nil {
		s.t.Fatal(err)
	}
	for _, family := range families {
		for _, m := range family.Metric {
			id := []string{strings.TrimPrefix(family.GetName(), "prefetchlab_surrogate_")}
			for _, label := range m.Label {
				id = append(id, label.GetValue())
			}
			if id[0] != name || strings.Join(id[1:], " ") != strings.Join(labels, " ") {
				continue
			}
			if got := m.Counter.GetValue() + m.Gauge.GetValue(); got != want {
				s.t.Errorf("%s%v is %g, want %g", name, labels, got, want)
			}
			return
		}
	}
	s.t.Errorf("there is no metric %s%v", name, labels)
}
