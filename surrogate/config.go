package surrogate

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"
)

// Options are the usual choices for a surrogate that stands alone. What is left
// at zero has the default of the command `prefetchlab surrogate`.
type Options struct {
	Upstream  *url.URL          // the origin's scheme and host; required
	Predictor string            // a built-in one, a name given to predictor.Register, or "none"; "budget" by default
	Params    map[string]string // the predictor's
	MaxHints  int               // in one response; 16 by default, and none if negative
	Cache     unit.Bytes        // the size of a cache of its own; none by default

	// EarlyHints has it send browsers a 103 with the styles, scripts and fonts that a page needs.
	EarlyHints bool
}

// Config is the whole configuration that o stands for. Its fields may be changed before New.
func (o Options) Config() Config {
	s := scenario.Default().Surrogate
	s.MaxHints, s.Cache.Size = cmp.Or(o.MaxHints, s.MaxHints), o.Cache
	s.EarlyHints = o.EarlyHints
	if o.Predictor != "none" {
		s.Predictor = scenario.Predictor{Name: cmp.Or(o.Predictor, "budget"), Params: o.Params}
	}
	return Config{Upstream: o.Upstream, Settings: s, MinClients: 3, Timeout: time.Minute, SaveEvery: 5 * time.Minute}
}

// Config describes a surrogate. Get one from Options.Config.
type Config struct {
	Upstream   *url.URL           // the origin's scheme and host
	Experiment *Experiment        // for prefetchlab's own use
	Settings   scenario.Surrogate // filled in from Options; the keys of a scenario's surrogate

	// Dial, if set, opens every connection to the origin.
	Dial     func(ctx context.Context, network, addr string) (net.Conn, error)
	Registry prometheus.Registerer // may be nil
	Log      zerolog.Logger

	Host             string           // what the origin is asked for; empty: Upstream's host
	SpeculationRules bool             // pages are hinted as Speculation Rules, not in Link; Settings.Hints = "prerender" goes further
	Watch            bool             // send no hints, but keep them for WriteWatchReport
	SaveDataHints    int              // the most hints for a client that sends Save-Data
	MaxHead          unit.Bytes       // its hints leave a response's head within this size; 0 means 4096
	MaxHintSize      unit.Bytes       // larger objects are not hinted; 0 means 2 MB
	MinClients       int              // how many must have fetched a URL before it may be hinted
	Deny             []*regexp.Regexp // paths and queries never hinted, beside the default list
	Trust            []netip.Prefix   // peers that are believed about who their client is
	Timeout          time.Duration    // the longest silence of a client or the origin; 0 has no limit
	Model            string           // a file to start from if it exists, and to save to
	SaveEvery        time.Duration    // 0 saves only at Close

	// FrontPassesEarlyHints says that the peers in Trust pass a 103 on, so that they are
	// sent one over HTTP/1.1 too. Any other peer is sent one only over HTTP/2.
	FrontPassesEarlyHints bool

	// Holdout is the share of visitors, from 0 to 1, who get no hints, so that the
	// saving can be measured against them. docs/holdout.md tells how.
	Holdout float64
	// HoldoutFile keeps that measurement. If it is empty and there is a Model, it is Model with ".holdout" added.
	HoldoutFile string
}
