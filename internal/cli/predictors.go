package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost/registry"
	"github.com/prefetchlab/prefetchlab/internal/support/suggest"
)

func init() { register(experimentGroup, newPredictorsCommand) }

func newPredictorsCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:       "predictors [NAME...]",
		Short:     "List the predictors with their parameters and defaults",
		ValidArgs: registry.Names(),
		RunE: func(cmd *cobra.Command, names []string) error {
			for _, name := range names {
				if _, found := registry.Find(name); !found {
					return badInput(fmt.Errorf("unknown predictor %q; %s", name, suggest.Hint(name, registry.Names())))
				}
			}
			all := slices.DeleteFunc(predictorhost.Describe(), func(d predictorhost.Description) bool {
				return len(names) > 0 && !slices.Contains(names, d.Name)
			})
			if asJSON {
				return printJSON(cmd, all)
			}
			return printPredictors(cmd.OutOrStdout(), all)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printPredictors(out io.Writer, all []predictorhost.Description) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for i, d := range all {
		if i > 0 {
			fmt.Fprintln(w)
		}
		fmt.Fprintf(w, "%s: %s\n", d.Name, cmp.Or(d.Summary, "a plug-in of this build"))
		for _, p := range d.Params {
			fmt.Fprintf(w, "  %s\t%s\t%s\n", p.Name, cmp.Or(p.Default, "-"), p.Help)
		}
	}
	return w.Flush()
}
