package cli

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/proxy"
	"github.com/prefetchlab/prefetchlab/unit"
)

func init() { register(roleGroup, newProxyCommand) }

func newProxyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "proxy",
		Short: "Serve as a caching, prefetching proxy",
		Long: `Serve as a shared HTTP cache that can prefetch what it is hinted.

With --upstream it is a reverse proxy for that one origin. Without, it is a
forward proxy that reaches only the hosts given to --allow and, for clients on
this machine, loopback. Tunnels (CONNECT, so https) need --allow-connect.`,
		Example: `  prefetchlab proxy --upstream http://127.0.0.1:8000 --prefetch
  prefetchlab proxy --allow example.com --allow-connect example.com`,
		Args: cobra.NoArgs,
	}
	role := addRoleFlags(cmd, "127.0.0.1:3128")
	cfg := proxy.Options{}.Config()
	s, f := &cfg.Settings, cmd.Flags()
	own := addIntermediaryFlags(cmd, "`URL` of the origin, which makes this a reverse proxy", &s.Cache)
	parent := f.String("parent", "", "`URL` of another forward proxy, through which this one reaches every host")
	f.StringSliceVar(&cfg.Allow, "allow", nil, "`hosts` that a forward proxy may fetch from: a name, *.domain or *, with an optional :port")
	f.StringSliceVar(&cfg.AllowConnect, "allow-connect", nil, "`hosts` that CONNECT may reach, in the same form; port 443 unless given")
	f.TextVar(&s.Cache.Size, "cache", s.Cache.Size, "`size` of the cache in body bytes, or none")
	f.DurationVar(&s.Cache.MaxAge, "cache-max-age", 0, "cap on every lifetime")
	f.TextVar(&cfg.MaxObject, "cache-max-object", cfg.MaxObject, "`size` of the largest body stored")
	f.DurationVar(&cfg.ServeStale, "serve-stale", cfg.ServeStale, "how stale a copy may answer while upstream cannot be reached, unless it forbids that")
	f.BoolVar(&s.Collapse, "collapse", true, "let concurrent misses wait for the first")
	f.BoolVar(&s.ESI, "esi", false, "assemble the origin's ESI templates into pages; needs --upstream")
	f.DurationVar(&cfg.Timeout, "timeout", cfg.Timeout, "longest silence of upstream or of a client; 0 has no limit")
	f.StringVar(&s.Predictor.Name, "predictor", "", "`name` of a predictor of its own")
	addWatchFlag(cmd, &cfg.Watch)
	addHintLimitFlags(cmd, &cfg.MaxHead, &cfg.MaxHintSize)
	f.IntVar(&cfg.MinClients, "min-clients", cfg.MinClients, "distinct clients that must have fetched a URL before the predictor may hint it")
	f.StringVar((*string)(&s.Hints), "hints", string(s.Hints), "`rule` for the hints sent to clients: pass, drop, merge or own")
	f.IntVar(&s.MaxHints, "max-hints", s.MaxHints, "most hints in a response")
	f.BoolVar(&s.HintOnlyCached, "hint-only-cached", false, "hint only what the cache holds fresh")
	f.BoolVar(&s.Prefetch, "prefetch", false, "fetch hinted objects into the cache")
	f.TextVar(&s.PrefetchBudget, "prefetch-budget", unit.Rate(0), "long-run limit on those fetches, as a `rate`")
	f.BoolVar(&cfg.RFCLatitude, "rfc-latitude", false, "share cookies and send Via, as the RFCs allow and ask; for conformance suites, not for real users")
	accessLog := f.String("access-log", "", "`file` to append a Squid-format access log to, or - for standard output")

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		cfg.Upstream, cfg.Trust, err = own.parse(&s.Predictor)
		var parentErr error
		cfg.Parent, parentErr = parseParent(*parent)
		if err := errors.Join(err, parentErr, checkProxy(&cfg)); err != nil {
			return badInput(err)
		}
		var file appendFile
		if *accessLog == "-" {
			cfg.AccessLog = cmd.OutOrStdout()
		} else if *accessLog != "" {
			file.name, cfg.AccessLog = *accessLog, &file
		}
		if err := file.open(); err != nil {
			return badInput(err)
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		r := role.newRole(cmd)
		cfg.Registry, cfg.Log = r.registry, r.log
		defer onHangup(r.log, file.open)()
		s.MaxHints = cmp.Or(s.MaxHints, -1) // to the library, 0 is the default
		p, err := proxy.New(cfg)
		if err != nil {
			return badInput(err)
		}
		if cfg.Watch {
			defer r.showWatchReport(cmd, p.WriteWatchReport)()
		}
		return errors.Join(r.serveHTTP(cmd.Context(), admin.NewServer(p, r.log)), p.Close())
	}
	return cmd
}

// parseParent takes host:port too, as curl -x does. It gives nil for no parent.
func parseParent(text string) (*url.URL, error) {
	if text == "" {
		return nil, nil
	}
	u := serverURL("http://" + strings.TrimPrefix(text, "http://"))
	if u == nil || u.Port() == "" || u.User != nil {
		return nil, fmt.Errorf("--parent %q: write http://, a host and a port, as in http://127.0.0.1:3129", text)
	}
	return u, nil
}

func checkProxy(cfg *proxy.Config) error {
	switch s := &cfg.Settings; {
	case !slices.Contains([]scenario.HintRule{scenario.PassHints, scenario.DropHints, scenario.MergeHints, scenario.OwnHints}, s.Hints):
		return fmt.Errorf("--hints %q: write pass, drop, merge or own", s.Hints)
	case s.MaxHints < 0, cfg.MinClients < 0, s.Cache.MaxAge < 0, cfg.ServeStale < 0, cfg.Timeout < 0:
		return errors.New("--max-hints, --min-clients, --cache-max-age, --serve-stale and --timeout cannot be negative")
	case s.Cache.Size == 0 && (s.Prefetch || s.HintOnlyCached):
		return errors.New("--prefetch and --hint-only-cached need a --cache")
	case s.ESI && (cfg.Upstream == nil || s.Prefetch):
		return errors.New("--esi acts for one origin, so it needs --upstream; and it does not go with --prefetch")
	case cfg.Watch && (s.Predictor.Name == "" || s.Prefetch || s.Hints == scenario.PassHints || s.Hints == scenario.DropHints):
		return errors.New("--watch reports the hints of a --predictor, so it needs one, and --hints merge or own; and it does not go with --prefetch")
	case s.PrefetchBudget > 0 && !s.Prefetch:
		return errors.New("--prefetch-budget needs --prefetch")
	case cfg.Upstream != nil && cfg.Parent != nil:
		return errors.New("--parent is for a forward proxy: to chain reverse proxies, give the next as --upstream")
	case cfg.Upstream != nil && cfg.Allow != nil:
		return errors.New("--allow is for a forward proxy: with --upstream, every request goes to that origin")
	}
	return nil
}
