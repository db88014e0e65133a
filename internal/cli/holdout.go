package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment/production"
	"github.com/prefetchlab/prefetchlab/internal/report"
)

func init() { register(experimentGroup, newHoldoutCommand) }

func newHoldoutCommand() *cobra.Command {
	var predictedIn, run string
	var lookFor shareFlag
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "holdout FILE...",
		Short: "Give the saving that a surrogate measured on a real site, and its cost",
		Long: `Compare the visitors who got hints with those whom surrogate --holdout held out.
Print the page time saved and the traffic and requests added, each with its 95%
interval, or say how many more visitors that needs.

FILE is the surrogate's --holdout-file. Name one for each replica. A surrogate
that is running writes it at every --save-every.`,
		Example: `  prefetchlab holdout site.model.holdout
  prefetchlab holdout web1.holdout web2.holdout --predicted results/2026-01-31-093000`,
		Args: cobra.MinimumNArgs(1),
	}
	f := cmd.Flags()
	f.StringVar(&predictedIn, "predicted", "", "a result's `folder` or its result.json, to show what it predicted")
	f.StringVar(&run, "run", "", "`name` of the run there that the site uses (default: the advised one, or the only one)")
	f.Var(&lookFor, "look-for", fmt.Sprintf("the saving to tell from none (default: the predicted one, or %g%%)", 100*production.DefaultLookFor))
	f.BoolVar(&asJSON, "json", false, "print JSON in place of the table")
	cmd.RunE = func(cmd *cobra.Command, files []string) (err error) {
		var predicted *production.Prediction
		switch {
		case f.Changed("look-for") && (lookFor == 0 || lookFor == 1):
			err = errors.New("--look-for: write a saving above 0 and below 100%, such as 5%")
		case predictedIn != "":
			predicted, err = production.ReadPrediction(predictedIn, run)
		case run != "":
			err = errors.New("--run names a run of a result: add --predicted")
		}
		if err != nil {
			return badInput(err)
		}
		result, err := production.Measure(files, predicted, float64(lookFor))
		if err != nil {
			return badInput(err)
		}
		if asJSON {
			warn(cmd, result.Warnings)
			return printJSON(cmd, result)
		}
		return report.HoldoutTable(cmd.OutOrStdout(), result)
	}
	return cmd
}
