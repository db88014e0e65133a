package cli

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// keyFlag is a flag that stands for a scenario's key, and takes what that takes.
type keyFlag struct{ name, key, usage string }

// keyFlags are a command's keyFlag values, and its --set.
type keyFlags struct {
	flags  []keyFlag
	values [][]string // by flag
	sets   []string
}

func addKeyFlags(cmd *cobra.Command, flags []keyFlag) *keyFlags {
	k := &keyFlags{flags: flags, values: make([][]string, len(flags))}
	for i, f := range flags {
		cmd.Flags().StringArrayVar(&k.values[i], f.name, nil, f.usage)
	}
	addSetFlag(cmd, &k.sets)
	return k
}

// scenario applies the flags to the scenario file in args, or to an empty one.
// Its errors are bad input, and name the flag.
func (k *keyFlags) scenario(args []string) (*scenario.Scenario, error) {
	var sets, respell []string
	for i, f := range k.flags {
		values := k.values[i]
		if len(values) == 0 {
			continue
		}
		value := values[len(values)-1]
		if f.key == "workload.trace" {
			list, _ := json.Marshal(values) // strings cannot fail
			value = string(list)
		} else if f == layoutFlag {
			value = strconv.Quote(value)
		}
		sets, respell = append(sets, f.key+"="+value), append(respell, "--set "+f.key+"=", "--"+f.name+" ")
	}
	sets = append(sets, k.sets...)
	plan, err := scenario.Parse("flags", []byte("version: 1"), sets)
	if len(args) > 0 {
		plan, err = scenario.Load(args[0], sets)
	}
	if err != nil {
		return nil, badInput(errors.New(strings.NewReplacer(respell...).Replace(err.Error())))
	}
	sc := *plan.Scenario
	return &sc, nil
}

// loadSource loads a workload for a command that makes no report, and so logs its warnings.
func loadSource(cmd *cobra.Command, sc *scenario.Scenario) (*workload.Workload, *content.Site, error) {
	progress := startProgress(cmd, "reading", 0)
	w, site, err := source.Load(cmd.Context(), sc, source.Options{
		Stdin: cmd.InOrStdin(), Progress: func(done, total int64) { progress.SetTotal(total); progress.Set(done) },
	})
	progress.Close()
	if err != nil {
		return nil, nil, badInput(err)
	}
	log := logger(cmd)
	for _, warning := range w.Warnings {
		log.Warn().Msg(warning)
	}
	return w, site, nil
}
