package cli

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
	"github.com/prefetchlab/prefetchlab/internal/workload/mirror"
	"github.com/prefetchlab/prefetchlab/unit"
)

func init() { register(workloadGroup, newMirrorCommand) }

func newMirrorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mirror --from URL --trace LOG DIR",
		Short: "Copy the objects that a log names from your site",
		Long: `Copy each logged URL from the site at --from into DIR, with its status, type,
encoding and cache headers, most asked for first. A scenario then serves the
copy with origin: {mirror: DIR}.

Only that site is contacted, one request at a time, as its robots.txt and
Retry-After allow. Give the same command again to go on after an interruption.`,
		Example: `  prefetchlab mirror --from https://www.example.com --trace access.log site
  prefetchlab run --trace access.log --set origin.mirror=site`,
		Args: cobra.ExactArgs(1),
	}
	var job mirror.Job
	var from string
	var asJSON bool
	f := cmd.Flags()
	f.StringVar(&from, "from", "", "`URL` of the site, such as https://www.example.com")
	keys := addKeyFlags(cmd, []keyFlag{
		{"trace", "workload.trace", "`log` that names the objects (repeatable)"},
		layoutFlag,
		{"host", "workload.host", "what a log of many sites calls this `site` (default: the host of --from)"},
	})
	f.Float64Var(&job.Rate, "rate", 2, "most `requests` a second")
	f.DurationVar(&job.Timeout, "timeout", 30*time.Second, "longest silence of the site")
	f.TextVar(&job.MaxObject, "max-object", unit.Bytes(100e6), "`size` of the largest body to copy")
	f.StringVar(&job.Encodings, "accept-encoding", "gzip", "`codings` to ask for")
	f.BoolVar(&job.Actions, "actions", false, "also fetch URLs that look like actions, such as logout, delete and cart")
	f.BoolVar(&job.IgnoreRobots, "ignore-robots", false, "do not read robots.txt; for a site of your own")
	f.BoolVar(&asJSON, "json", false, "print the summary as JSON")

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if job.From = serverURL(from); job.From == nil {
			return badInput(errors.New("--from needs http:// or https://, a host and no path, as in https://www.example.com"))
		}
		if !(job.Rate >= 0.001 && job.Rate <= 1e6) || job.Timeout <= 0 || job.MaxObject <= 0 {
			return badInput(errors.New("--rate must be from 0.001 to 1000000, and --timeout and --max-object above 0"))
		}
		sc, err := keys.scenario(nil)
		if err != nil {
			return err
		}
		if len(sc.Workload.Trace) == 0 {
			return badInput(errors.New("--trace is needed: the log that names the objects"))
		}
		w, _, err := loadSource(cmd, sc)
		if err != nil {
			return err
		}
		if job.Host, job.Paths, err = mirror.Wanted(w, job.From); err != nil {
			return badInput(err)
		}
		progress := startProgress(cmd, "copying", 0)
		job.Dir, job.Log = args[0], *logger(cmd)
		job.Progress = progress.Update
		sum, err := mirror.Copy(cmd.Context(), job)
		progress.Close()
		if errors.As(err, new(mirror.FolderError)) {
			return badInput(err)
		}
		if err == nil && sum.Failed.Count > 0 {
			err = errors.New("the mirror is not whole: the same command tries the failed URLs again")
		}
		if asJSON {
			return errors.Join(err, printJSON(cmd, sum))
		}
		return errors.Join(err, printMirrorSummary(cmd.OutOrStdout(), sum))
	}
	return cmd
}

func printMirrorSummary(w io.Writer, s *mirror.Summary) error {
	var b strings.Builder
	line := func(t mirror.URLCount, what string) {
		if t.Count > 0 {
			fmt.Fprintf(&b, "%8d  %s\n", t.Count, what)
		}
		for _, example := range t.Examples {
			fmt.Fprintf(&b, "%12s%s\n", "", terminal.Safe(example))
		}
	}
	var statuses []string
	for _, status := range slices.Sorted(maps.Keys(s.Statuses)) {
		statuses = append(statuses, fmt.Sprintf("%d of status %d", s.Statuses[status], status))
	}
	line(mirror.URLCount{Count: s.URLs}, "URLs in the log")
	line(mirror.URLCount{Count: s.Copied}, fmt.Sprintf("copied, %d bytes: %s", s.Bytes, strings.Join(statuses, ", ")))
	line(mirror.URLCount{Count: s.Held}, "held already")
	for _, why := range slices.Sorted(maps.Keys(s.Skipped)) {
		line(*s.Skipped[why], "skipped: "+map[mirror.Reason]string{
			mirror.Action: "they look like actions (--actions fetches them)", mirror.Robots: "robots.txt forbids them",
			mirror.TooLarge: "larger than --max-object", mirror.QueryCut: "the log cut off their query", mirror.Unsendable: "too long or malformed to send",
		}[why])
	}
	line(s.Failed, "failed")
	line(mirror.URLCount{Count: s.Unreached()}, "not reached")
	_, err := io.WriteString(w, b.String())
	return err
}
