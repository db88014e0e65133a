package forward_test

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/proxy"
	"github.com/prefetchlab/prefetchlab/surrogate"
)

// rig is roles that stand alone, on a network in memory.
type rig struct {
	*testing.T
	network *testkit.Network
	client  *http.Client

	mu    sync.Mutex
	asked []string // of the origin
}

func inRig(t *testing.T, test func(r *rig)) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		transport := &http.Transport{DialContext: n.Dial, DisableCompression: true}
		defer transport.CloseIdleConnections()
		test(&rig{T: t, network: n, client: &http.Client{Transport: transport}})
	})
}

func (r *rig) serve(h http.Handler) *url.URL {
	l, server := r.network.Listen(), &http.Server{Handler: h}
	go server.Serve(l) //nolint:errcheck // it ends with Close
	r.Cleanup(func() { server.Close() })
	return &url.URL{Scheme: "http", Host: l.Addr().String()}
}

func (r *rig) origin(h http.Handler) *url.URL {
	return r.serve(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		r.mu.Lock()
		r.asked = append(r.asked, req.RequestURI)
		r.mu.Unlock()
		h.ServeHTTP(w, req)
	}))
}

// took is what the origin was asked since the last call, sorted.
func (r *rig) took() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	asked := strings.Join(slices.Sorted(slices.Values(r.asked)), " ")
	r.asked = nil
	return asked
}

// chain puts roles before upstream, the first nearest to it: p is a proxy and s
// a surrogate; in capitals, it assembles. Each trusts the one before it.
func (r *rig) chain(upstream *url.URL, roles string) *url.URL {
	for i, role := range roles {
		var trust []netip.Prefix
		if i < len(roles)-1 {
			trust = []netip.Prefix{netip.MustParsePrefix("0.0.0.0/0")}
		}
		next := upstream.Host
		dial := func(ctx context.Context, network, addr string) (net.Conn, error) {
			if addr != next {
				r.Errorf("%c dialed %s", role, addr)
			}
			return r.network.Dial(ctx, network, next)
		}
		var h interface {
			http.Handler
			io.Closer
		}
		var err error
		if role == 'p' || role == 'P' {
			s := scenario.DefaultProxy()
			s.Cache.Size, s.ESI = 64<<20, role == 'P'
			h, err = proxy.New(proxy.Config{Settings: s, Upstream: upstream, Dial: dial, Trust: trust})
		} else {
			s := scenario.Default().Surrogate
			s.Cache.Size, s.ESI = 64<<20, role == 'S'
			h, err = surrogate.New(surrogate.Config{Settings: s, Upstream: upstream, Dial: dial, Trust: trust})
		}
		if err != nil {
			r.Fatal(err)
		}
		r.Cleanup(func() { h.Close() })
		upstream = r.serve(h)
	}
	return upstream
}

// ask takes fields as names and values in turn.
func (r *rig) ask(method string, server *url.URL, target string, fields ...string) (*http.Response, string) {
	req, _ := http.NewRequestWithContext(r.Context(), method, server.String()+target, nil)
	for pair := range slices.Chunk(fields, 2) {
		req.Header.Set(pair[0], pair[1])
	}
	resp, err := r.client.Do(req)
	if err != nil {
		r.Error(err)
		return new(http.Response), ""
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		r.Error(err)
	}
	return resp, string(body)
}
