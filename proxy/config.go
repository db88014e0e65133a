package proxy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"
)

// Options are the usual choices for a proxy that stands alone. What is left at
// zero has the default of the command `prefetchlab proxy`.
type Options struct {
	Upstream  *url.URL          // makes it a reverse proxy for that origin; nil: a forward proxy
	Cache     unit.Bytes        // the size of its cache; 256 MiB by default, and none if negative
	Prefetch  bool              // fetch hinted objects into the cache
	Predictor string            // a built-in one, or a name given to predictor.Register; none by default
	Params    map[string]string // the predictor's
	MaxHints  int               // in one response; 16 by default, and none if negative
}

// Config is the whole configuration that o stands for. Its fields may be changed before New.
func (o Options) Config() Config {
	s := scenario.DefaultProxy()
	s.Cache.Size, s.Prefetch, s.MaxHints, s.IdleTimeout = max(cmp.Or(o.Cache, 256<<20), 0), o.Prefetch, cmp.Or(o.MaxHints, s.MaxHints), time.Minute
	s.Predictor = scenario.Predictor{Name: o.Predictor, Params: o.Params}
	return Config{Settings: s, Upstream: o.Upstream, Timeout: 30 * time.Second, ServeStale: time.Hour, MaxObject: httpcache.DefaultMaxObject, MinClients: 3}
}

// Config describes a proxy. Get one from Options.Config.
type Config struct {
	Experiment *Experiment    // for prefetchlab's own use
	Settings   scenario.Proxy // filled in from Options; the keys of a scenario's proxy, but for its link and delays

	// Dial, if set, opens every upstream connection.
	Dial     func(ctx context.Context, network, addr string) (net.Conn, error)
	Registry prometheus.Registerer // may be nil
	Log      zerolog.Logger

	Upstream     *url.URL       // makes it a reverse proxy for that origin
	Parent       *url.URL       // a forward proxy through which this one reaches every host
	Allow        []string       // what a forward proxy may fetch from: host, *.domain or *, each with an optional :port
	AllowConnect []string       // the same for tunnels, where the port is 443 unless given
	Trust        []netip.Prefix // peers that are believed about who their client is
	Timeout      time.Duration  // the longest silence of a client or an upstream; 0 has no limit
	ServeStale   time.Duration  // how stale a copy may answer while upstream cannot be reached
	MaxObject    unit.Bytes     // the largest body stored
	MaxHead      unit.Bytes     // its hints leave a response's head within this size; 0 means 4096
	MaxHintSize  unit.Bytes     // larger objects are not hinted; 0 means 2 MB
	MinClients   int            // how many must have fetched a URL before its predictor may hint it
	Watch        bool           // change no hint and prefetch nothing, but keep its predictor's hints for WriteWatchReport
	AccessLog    io.Writer      // takes lines in Squid's native format
	// RFCLatitude does all that the RFCs allow or ask, even where an ordinary site would
	// suffer. It is for research and conformance suites: it can give one user's cookie to another.
	RFCLatitude bool
}

// complete gives settings that were left at zero their defaults, and refuses mistakes.
func (c *Config) complete() error {
	s, defaults := &c.Settings, scenario.DefaultProxy()
	s.MaxHints, s.Hints = max(cmp.Or(s.MaxHints, defaults.MaxHints), 0), cmp.Or(s.Hints, defaults.Hints)
	switch {
	case c.Upstream != nil && !forward.IsHTTP(c.Upstream):
		return fmt.Errorf("the upstream %q is not the http or https URL of an origin", c.Upstream)
	case !slices.Contains([]scenario.HintRule{scenario.PassHints, scenario.DropHints, scenario.MergeHints, scenario.OwnHints}, s.Hints):
		return fmt.Errorf("hints %q: write pass, drop, merge or own", s.Hints)
	case s.Cache.Size < 0:
		return errors.New("the size of the cache is negative")
	case s.External != "":
		return errors.New("only a scenario can have an external proxy")
	}
	return nil
}
