package cli

import (
	"errors"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/origin"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func init() { register(roleGroup, newOriginCommand) }

func newOriginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "origin [SCENARIO]",
		Short: "Serve the objects of a log, a mirror or a generated site",
		Long: `Serve GET and HEAD, after a delay if you give one.

The content is that of a scenario, or of --trace, --mirror or --upstream. With
none of them it is a generated site whose pages a browser can follow. The
scenario's links are not played: put 'prefetchlab shaper' in front for that.`,
		Example: `  prefetchlab origin
  prefetchlab origin --trace access.log --delay 150ms
  prefetchlab origin --mirror ./public
  prefetchlab origin --dynamic news`,
		Args: cobra.MaximumNArgs(1),
	}
	role := addRoleFlags(cmd, "127.0.0.1:8000")
	keys := addKeyFlags(cmd, []keyFlag{
		{"trace", "workload.trace", "`log` whose objects to serve (repeatable)"},
		layoutFlag,
		{"host", "workload.host", "the one `site` of a log of many"},
		{"mirror", "origin.mirror", "`folder` or HAR to serve"},
		{"upstream", "origin.url", "`URL` of your own server, to pass requests to"},
		{"dynamic", "dynamic.site", "make the generated pages change, and serve them as ESI too: the `type` of site, news, shop or entertainment"},
		{"delay", "origin.delay", "`wait` before each response"},
		{"lifetime", "origin.lifetime", "max-age of the content, as a `duration` (default: until it changes)"},
	})
	cmd.MarkFlagsMutuallyExclusive("mirror", "upstream")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		sc, err := keys.scenario(args)
		if err != nil {
			return err
		}
		w, site, err := originContent(cmd, sc)
		if err != nil {
			return err
		}
		// Browsers judge freshness by Date, so the log begins now.
		w.Start = time.Now().UTC()
		r := role.newRole(cmd)
		o, err := origin.New(origin.Config{
			Scenario: sc, Workload: w, Site: site, Clock: tracetime.New(w.Start, time.Now(), 1), Registry: r.registry, Log: r.log,
		})
		if err != nil {
			return badInput(err)
		}
		if len(w.Objects) > 0 {
			r.log.Info().Msg("serving " + strconv.Itoa(len(w.Objects)) + " objects, such as " + w.Objects[0].URL)
		}
		return errors.Join(r.serveHTTP(cmd.Context(), admin.NewServer(o, r.log)), o.Close())
	}
	return cmd
}

// originContent needs no workload if the content comes from elsewhere.
func originContent(cmd *cobra.Command, sc *scenario.Scenario) (*workload.Workload, *content.Site, error) {
	if len(sc.Workload.Trace) == 0 && sc.Workload.Generate == nil {
		if sc.Origin.Mirror != "" || sc.Origin.URL != "" {
			w := new(workload.Workload)
			return w, content.FromWorkload(w, sc.Origin), nil
		}
		sc.Workload.Generate = new(scenario.Generate)
	}
	return loadSource(cmd, sc)
}
