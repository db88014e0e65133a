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

// keyFlag is a flag that is short for --set with one key: --delay 1s means
// --set origin.delay=1s. The scenario's parser therefore reads and checks it.
type keyFlag struct{ name, key, usage string }

// keyFlags are a command's keyFlag values, and its --set.
type keyFlags struct {
	flags  []keyFlag
	values [][]string // by flag
	sets   []string
}

func addSetFlag(cmd *cobra.Command, sets *[]string) {
	cmd.Flags().StringArrayVar(sets, "set", nil, "change the scenario: `key=value`, such as proxies.0.cache.size=4MB (repeatable)")
}

func addKeyFlags(cmd *cobra.Command, flags []keyFlag) *keyFlags {
	k := new(keyFlags)
	k.add(cmd, flags)
	addSetFlag(cmd, &k.sets)
	return k
}

// add adds the flags, but no --set.
func (k *keyFlags) add(cmd *cobra.Command, flags []keyFlag) {
	k.flags, k.values = flags, make([][]string, len(flags))
	for i, f := range flags {
		cmd.Flags().StringArrayVar(&k.values[i], f.name, nil, f.usage)
	}
}

// settings gives a key=value for each flag that was given, and then those of --set.
func (k *keyFlags) settings() (sets []string) {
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
		sets = append(sets, f.key+"="+value)
	}
	return append(sets, k.sets...)
}

// blame makes err bad input that names the flag, and not the --set that it stands for. It passes nil through.
func (k *keyFlags) blame(err error) error {
	if err == nil {
		return nil
	}
	var respell []string
	for i, f := range k.flags {
		if len(k.values[i]) > 0 {
			respell = append(respell, "--set "+f.key+"=", "--"+f.name+" ")
		}
	}
	return badInput(errors.New(strings.NewReplacer(respell...).Replace(err.Error())))
}

// scenario applies the flags to the scenario file in args, or to an empty one.
func (k *keyFlags) scenario(args []string) (*scenario.Scenario, error) {
	sets := k.settings()
	plan, err := scenario.Parse("flags", []byte("version: 1"), sets)
	if len(args) > 0 {
		plan, err = scenario.Load(args[0], sets)
	} else if err == nil {
		err = plan.ReadTraces()
	}
	if err != nil {
		return nil, k.blame(err)
	}
	sc := *plan.Scenario
	return &sc, nil
}

// loadSource loads a workload for a command that makes no report, and so logs its warnings.
func loadSource(cmd *cobra.Command, sc *scenario.Scenario) (*workload.Workload, *content.Site, error) {
	progress := startProgress(cmd, "reading", 0)
	w, site, err := source.Load(cmd.Context(), sc, source.Options{Stdin: cmd.InOrStdin(), Progress: progress.Update})
	progress.Close()
	if err != nil {
		return nil, nil, badInput(err)
	}
	warn(cmd, w.Warnings)
	return w, site, nil
}
