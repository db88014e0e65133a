package cli

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/report"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func init() { register(experimentGroup, newCheckCommand) }

// checkedRequests is enough for a predictor to learn something, and takes a program a few seconds.
const checkedRequests = 20_000

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [SCENARIO] [--trace LOG] [-- PROGRAM...]",
		Short: "Check a predictor against a log in seconds, and name its mistakes",
		Long: `Try a predictor on the first 20,000 requests of a workload, on the virtual clock,
and say what became of its hints. It is the scenario's predictor, or the one that
--predictor names, or the program after --.

Each mistake is named with its cure: a crash, a hang, a wrong answer, no hints,
hints that are withheld, ignored, not found or never used, and results that do
not repeat. The exit status is 1 if there is any.`,
		Example: `  prefetchlab check --trace access.log -- python3 predictor.py
  go run . check --trace access.log --predictor successor
  prefetchlab check scenario.yaml`,
	}
	var f runFlags
	f.addInputs(cmd)
	name := cmd.Flags().String("predictor", "", "`name` of the predictor, to run at the surrogate")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var program []string
		if dash := cmd.ArgsLenAtDash(); dash >= 0 {
			args, program = args[:dash], args[dash:]
		}
		var sets []string
		switch {
		case len(args) > 1:
			return badInput(errors.New("name at most one scenario; a program to check goes after --"))
		case len(program) > 0 && *name != "":
			return badInput(errors.New("give --predictor or a program, not both"))
		case len(program) > 0:
			words, _ := json.Marshal(program) // strings always marshal
			sets = append(sets, "compare=none", fmt.Sprintf("surrogate.predictor={name: exec, command: %s, dir: .}", words))
		case *name != "":
			sets = append(sets, "compare=none", fmt.Sprintf("surrogate.predictor=%q", *name))
		case len(args) == 0 && len(f.sets) == 0:
			return badInput(errors.New("say which predictor to check: --predictor NAME, a program after --, or a scenario"))
		}
		if !cmd.Flags().Changed("limit") {
			sets = append(sets, fmt.Sprint("workload.limit=", checkedRequests))
		}
		f.sets = append(append(sets, f.sets...), "clock=virtual")
		plan, err := f.plan(args)
		if err != nil {
			return err
		}
		return checkPredictors(cmd, plan)
	}
	return cmd
}

func checkPredictors(cmd *cobra.Command, plan *scenario.Plan) error {
	if len(plan.Runs) == 1 {
		return badInput(errors.New("the scenario has no predictor to check"))
	}
	x, err := loadExperiment(cmd, plan)
	if err != nil {
		return err
	}
	result, unsteady, err := x.RunTwice(cmd.Context(), watcher(cmd))
	if err != nil {
		return err
	}
	mistakes, err := report.Check(cmd.OutOrStdout(), result, unsteady)
	if err == nil && mistakes > 0 {
		return errors.New("the check found mistakes")
	}
	return err
}
