package cli

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"

	"github.com/spf13/cobra"
	"golang.org/x/net/http/httpguts"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/surrogate"
	"github.com/prefetchlab/prefetchlab/unit"
)

func init() { register(roleGroup, newSurrogateCommand) }

// surrogateFlags are the flags that surrogate.Config cannot take as they are.
type surrogateFlags struct {
	*intermediaryFlags
	hints                choice
	intent, intentAction choice
	deny                 []string
	scenario             string
	cert                 certificate
}

func newSurrogateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "surrogate --upstream URL",
		Short: "Serve a site to real browsers, with prefetch hints learnt from its traffic",
		Long: `Serve as a reverse proxy for one site, learn from its traffic, and add prefetch
hints to its responses.

A URL is hinted only if it is on the site, was publicly cacheable for several
distinct clients, and does not look like an action. To see what it would hint
and withhold before any visitor does, add --watch. To try it alone, add
--min-clients 1.`,
		Example: `  prefetchlab surrogate --upstream http://127.0.0.1:8000
  prefetchlab surrogate --upstream http://127.0.0.1:8000 --host www.example.com \
      --listen 0.0.0.0:443 --tls-cert cert.pem --tls-key key.pem --hints rules --model site.model`,
		Args: cobra.NoArgs,
	}
	role := addRoleFlags(cmd, "127.0.0.1:8080")
	cfg := surrogate.Options{}.Config()
	s, f := &cfg.Settings, cmd.Flags()
	own := surrogateFlags{intermediaryFlags: addIntermediaryFlags(cmd, "`URL` of the origin", &s.Cache), hints: choice{"link", []string{"link", "rules", "prerender"}}}
	f.StringVar(&cfg.Host, "host", "", "the site's `name`, sent to the origin as Host (default: that of --upstream)")
	f.StringVar(&own.scenario, "scenario", "", "hint as the surrogate of this scenario `file` does, such as the one that advise writes")
	f.StringVar(&s.Predictor.Name, "predictor", s.Predictor.Name, "`name` of the predictor, or none")
	f.Var(&own.hints, "hints", "how pages are hinted: in Link, or as Speculation Rules that prefetch or prerender them")
	f.BoolVar(&s.EarlyHints, "early-hints", false, "send a 103 with the styles, scripts and fonts that a page needs, over HTTP/2")
	f.BoolVar(&cfg.FrontPassesEarlyHints, "front-passes-early-hints", false, "send it to a proxy in --trust over HTTP/1.1 too; nginx before 1.29 cannot take that")
	own.intent, own.intentAction = choice{"none", []string{"none", "conservative", "moderate"}}, choice{"", []string{"prefetch", "prerender"}}
	f.Var(&own.intent, "intent", "a stock rule for every page, by which a browser loads a link at its press, or also at a hover")
	f.Var(&own.intentAction, "intent-action", "what that rule does (default prerender with --hints prerender, else prefetch)")
	f.IntVar(&s.MaxHints, "max-hints", s.MaxHints, "most hints in a response")
	f.IntVar(&cfg.SaveDataHints, "save-data-hints", 0, "most hints for a browser that sends Save-Data (default none)")
	addWatchFlag(cmd, &cfg.Watch)
	addHintLimitFlags(cmd, &cfg.MaxHead, &cfg.MaxHintSize)
	f.IntVar(&cfg.MinClients, "min-clients", cfg.MinClients, "distinct clients that must have fetched a URL before it may be hinted")
	f.StringArrayVar(&own.deny, "deny", nil, "never hint a path and query that match this `regexp`; repeat for more")
	f.StringVar(&cfg.Model, "model", "", "`file` to start from, if it exists, and to save the model to")
	f.DurationVar(&cfg.SaveEvery, "save-every", cfg.SaveEvery, "how often to save the model and the holdout's measurement; 0 saves only at shutdown")
	f.Var((*shareFlag)(&cfg.Holdout), "holdout", "share of visitors, such as 0.1, who get no hints, to measure the saving against")
	f.StringVar(&cfg.HoldoutFile, "holdout-file", "", "`file` that keeps that measurement (default: that of --model, with .holdout added)")
	f.TextVar(&s.Cache.Size, "cache", unit.Bytes(0), "`size` of a cache of its own, in body bytes")
	f.BoolVar(&s.ESI, "esi", false, "assemble the origin's ESI templates into pages; give it a --cache too")
	f.DurationVar(&cfg.Timeout, "timeout", cfg.Timeout, "longest silence of the origin or of a client; 0 has no limit")
	f.StringVar(&own.cert.certFile, "tls-cert", "", "PEM `file` of the certificate chain, to serve HTTPS")
	f.StringVar(&own.cert.keyFile, "tls-key", "", "PEM `file` of its key")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := own.apply(cmd, &cfg); err != nil {
			return badInput(err)
		}
		if err := own.cert.read(); err != nil {
			return badInput(err)
		}
		r := role.newRole(cmd)
		cfg.Registry, cfg.Log = r.registry, r.log
		s.MaxHints = cmp.Or(s.MaxHints, -1) // to the library, 0 is the default
		handler, err := surrogate.New(cfg)
		if err != nil {
			return badInput(err)
		}
		if cfg.Watch {
			defer r.showWatchReport(cmd, handler.WriteWatchReport)()
		}
		server := admin.NewServer(handler, r.log)
		server.TLSConfig = own.cert.tlsConfig()
		defer onHangup(r.log, own.cert.read)()
		return errors.Join(r.serveHTTP(cmd.Context(), server), handler.Close())
	}
	return cmd
}

// maxMinClients keeps the search of a URL's clients short.
const maxMinClients = 1000

func (f *surrogateFlags) apply(cmd *cobra.Command, cfg *surrogate.Config) (err error) {
	if cfg.Settings.Predictor.Name == "none" {
		cfg.Settings.Predictor.Name = ""
	}
	cfg.Settings.Hints = scenario.HintWay(f.hints.value)
	cfg.Settings.Intent, cfg.Settings.IntentAction = scenario.Intent(f.intent.value), scenario.IntentAction(f.intentAction.value)
	if cfg.Upstream, cfg.Trust, err = f.parse(&cfg.Settings.Predictor); err == nil && f.scenario != "" {
		err = followScenario(cmd, f.scenario, cfg)
	}
	switch {
	case err != nil:
		return err
	case cfg.Upstream == nil:
		return errors.New("name the origin with --upstream, as in --upstream http://127.0.0.1:8000")
	case !httpguts.ValidHostHeader(cfg.Host):
		return fmt.Errorf("--host %q: write a name and an optional port, as in www.example.com", cfg.Host)
	case cfg.FrontPassesEarlyHints && (!cfg.Settings.EarlyHints || len(cfg.Trust) == 0):
		return errors.New("--front-passes-early-hints needs --early-hints, and the front's address in --trust")
	case cfg.MinClients < 1 || cfg.MinClients > maxMinClients:
		return fmt.Errorf("--min-clients %d: write a number from 1 to %d", cfg.MinClients, maxMinClients)
	case cfg.Settings.MaxHints < 0, cfg.SaveDataHints < 0, cfg.SaveEvery < 0, cfg.Timeout < 0:
		return errors.New("--max-hints, --save-data-hints, --save-every and --timeout cannot be negative")
	}
	for _, pattern := range f.deny {
		deny, err := regexp.Compile(pattern)
		if err != nil {
			return fmt.Errorf("--deny: %w", err)
		}
		cfg.Deny = append(cfg.Deny, deny)
	}
	return nil
}

func addHintLimitFlags(cmd *cobra.Command, maxHead, maxSize *unit.Bytes) {
	cmd.Flags().TextVar(maxHead, "max-head", forward.DefaultMaxHead, "`size` within which hints leave a response's head, for a front that takes no more")
	cmd.Flags().TextVar(maxSize, "max-hint-size", forward.DefaultMaxHintSize, "`size` of the largest object that is hinted")
}
