package cli

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment/starter"
)

// RegisterInit adds the init command. Its files are in examples/, from where
// only the module's top package can embed them.
func RegisterInit(examples fs.FS) {
	register(experimentGroup, func() *cobra.Command { return newInitCommand(examples) })
}

func newInitCommand(examples fs.FS) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a starter scenario with an example log, or a predictor of your own",
		Example: `  prefetchlab init
  prefetchlab init --predictor python mine
  prefetchlab init --predictor go mine --source ~/prefetchlab`,
		Args: cobra.MaximumNArgs(1),
	}
	language := choice{"", []string{"go", "python"}}
	cmd.Flags().Var(&language, "predictor", "write a working predictor in this language, with its test and a scenario")
	source := cmd.Flags().String("source", "", "for Go: the `checkout` of prefetchlab to build against (default: the one that holds this folder or this program)")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		dir := append(args, ".")[0]
		var files starter.Files
		var next []string
		switch language.value {
		case "go":
			files, err = starter.GoPredictor(examples, dir, *source)
			next = []string{"cd " + dir, "go test .", "go run . run scenario.yaml", "go run . check scenario.yaml"}
		case "python":
			files, err = starter.PythonPredictor(examples)
			next = []string{"cd " + dir, "python3 -m unittest", "prefetchlab run scenario.yaml", "prefetchlab check scenario.yaml"}
		default:
			files, err = starter.Scenario(examples)
			next = []string{"prefetchlab run " + filepath.Join(dir, "scenario.yaml")}
		}
		if err == nil {
			err = files.CheckAbsent(dir)
		}
		if err != nil {
			return badInput(err)
		}
		if err := files.Write(dir); err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Next:\n\n  %s\n", files, strings.Join(next, "\n  "))
		return err
	}
	return cmd
}
