package cli

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/generate"
)

func init() { register(workloadGroup, newGenerateCommand) }

func newGenerateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "generate [SCENARIO]",
		Short: "Write a synthetic access log",
		Long: `Write the traffic of a seeded model as a Squid log.

In the site model, visitors follow links through pages with embedded objects.
In the files model, independent Poisson requests pick among files. The flags are
the keys of a scenario's workload.generate, and change those of SCENARIO. A size
or a time is a value, or a distribution such as '{dist: pareto, mean: 1MB, shape: 2.5}'.`,
		Example: `  prefetchlab generate --visitors 2000 --duration 1h --out access.log
  prefetchlab generate --model files --requests 1000000 --out files.log.gz`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := []keyFlag{{"seed", "seed", "the `number` that all draws follow from (default 1)"}}
	site, files := scenario.Generate{}.Filled(), scenario.Generate{Model: scenario.FilesModel}.Filled()
	for _, f := range [][2]string{
		{"model", "`name` of the model: site or files (default site)"},
		{"pages", fmt.Sprintf("site: `count` of pages (default %d)", site.Pages)},
		{"hosts", "site: `count` of hosts that the pages are spread over (default 1)"},
		{"links", fmt.Sprintf("site: mean `count` of links on a page (default %d)", site.Links)},
		{"embedded", fmt.Sprintf("site: mean `count` of objects in a page (default %d)", *site.Embedded)},
		{"page-size", fmt.Sprintf("site: `size` of a page (default: log-normal, mean %v)", site.PageSize.Mean)},
		{"object-size", fmt.Sprintf("site: `size` of an embedded object (default: log-normal, mean %v)", site.ObjectSize.Mean)},
		{"visitors", fmt.Sprintf("site: `count` of visitors (default %d)", site.Visitors)},
		{"duration", fmt.Sprintf("site: `time` over which they arrive (default %v)", site.Duration)},
		{"visit-pages", fmt.Sprintf("site: mean `count` of pages in a visit (default %v)", site.VisitPages)},
		{"think", fmt.Sprintf("site: `time` between pages (default: log-normal, mean %v)", site.Think.Mean)},
		{"files", fmt.Sprintf("files: `count` of files (default %d)", files.Files)},
		{"size", fmt.Sprintf("files: `size` of a file (default: Pareto, mean %v)", files.Size.Mean)},
		{"popularity", fmt.Sprintf("files: Pareto `shape` of their weights (default %v)", files.Popularity)},
		{"requests", fmt.Sprintf("files: `count` of requests (default %d)", files.Requests)},
		{"rate", fmt.Sprintf("files: `requests` a second (default %v)", files.Rate)},
	} {
		flags = append(flags, keyFlag{f[0], "workload.generate." + strings.ReplaceAll(f[0], "-", "_"), f[1]})
	}
	keys := addKeyFlags(cmd, flags)
	out := cmd.Flags().String("out", "-", "`file` to write, with gzip if it ends in .gz; - is standard output")
	force := cmd.Flags().Bool("force", false, "replace the file if it exists")
	cmd.Flags().SortFlags = false

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		sc, err := keys.scenario(args)
		if err != nil {
			return err
		}
		if len(sc.Workload.Trace) > 0 {
			return badInput(errors.New("the scenario replays a log: it has no workload.generate"))
		}
		traffic := generate.New(*cmp.Or(sc.Workload.Generate, new(scenario.Generate)), sc.Seed)
		if *out == "-" {
			return traffic.WriteLog(cmd.Context(), cmd.OutOrStdout(), nil)
		}
		progress := startProgress(cmd, "generating", traffic.Expected())
		defer progress.Close()
		return writeLogFile(*out, *force, func(w io.Writer) error { return traffic.WriteLog(cmd.Context(), w, progress.Set) })
	}
	return cmd
}

// writeLogFile leaves no part of a log behind, since that would read as a whole one.
func writeLogFile(path string, replace bool, write func(io.Writer) error) error {
	mode := os.O_EXCL
	if replace {
		mode = os.O_TRUNC
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return badInput(fmt.Errorf("%s exists: give --force to replace it", path))
	} else if err != nil {
		return badInput(err)
	}
	if strings.HasSuffix(path, ".gz") {
		z := gzip.NewWriter(f)
		err = cmp.Or(write(z), z.Close())
	} else {
		err = write(f)
	}
	if err = cmp.Or(err, f.Close()); err != nil {
		if info, statErr := os.Lstat(path); statErr == nil && info.Mode().IsRegular() {
			err = errors.Join(err, os.Remove(path))
		}
	}
	return err
}
