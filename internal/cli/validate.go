package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment/validate"
)

// RegisterValidate adds the validate command, which runs the flash crowd example.
func RegisterValidate(flashCrowd []byte) {
	register(experimentGroup, func() *cobra.Command { return newValidateCommand(flashCrowd) })
}

func newValidateCommand(flashCrowd []byte) *cobra.Command {
	var asJSON bool
	var clocks clockFlags
	cmd := &cobra.Command{
		Use:   "validate",
		Short: "Check the models against published figures",
		Long: `Print published figures beside those that the virtual clock computes, and exit
with 1 if any misses its target.

With --live, run ten scenarios on both clocks instead. The virtual clock's mean
response times must be within 5% of those measured live, and precision and recall
within 2 points.`,
		Example: `  prefetchlab validate
  prefetchlab validate --live --trace access.log`,
		Args: cobra.NoArgs,
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the tables as JSON")
	clocks.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := clocks.check(cmd); err != nil {
			return badInput(err)
		}
		var tables []validate.Table
		var err error
		if clocks.live {
			tables, err = clocks.compare(cmd)
		} else {
			tables, err = validate.Published(cmd.Context(), flashCrowd)
		}
		if err != nil {
			return err
		}
		if asJSON {
			err = printJSON(cmd, tables)
		} else {
			err = validate.Print(cmd.OutOrStdout(), tables)
		}
		if misses := validate.Misses(tables); err == nil && misses > 0 {
			return fmt.Errorf("%d figures miss their targets", misses)
		}
		return err
	}
	return cmd
}
