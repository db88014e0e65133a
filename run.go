package prefetchlab

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/report"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// Config says what Run runs. It needs File, YAML or Trace, and the rest is optional.
type Config struct {
	// File is the path of a scenario. Paths in it are relative to its folder.
	File string
	// YAML is the text of a scenario, in place of File. Paths in it are relative
	// to the working directory.
	YAML string
	// Trace lists access logs, or patterns for them, to replay in place of the
	// scenario's workload. With no scenario they are replayed on the virtual
	// clock, with and without the default predictor, as by `run --trace`.
	Trace []string
	// Set changes keys of the scenario, in order. Each item is key=value, such
	// as "clients.link=3g" or "surrogate.predictor={name: dg, threshold: 0.2}".
	Set []string

	// Dir is a folder for result.json, report.html and the event logs. It is
	// made if need be. If Dir is empty, Run leaves no files.
	Dir string
	// Force deletes earlier results in Dir. Without it they are an error.
	Force bool

	// Log is told how a live run is going. The zero Logger is silent.
	Log zerolog.Logger
}

// Run runs a scenario, as the run command does, and returns its result. The
// result's first run is the baseline, and each other run is compared with it.
// A scenario can name any predictor given to [predictor.Register].
//
// If the experiment fails part-way or ctx ends, Run returns an error and, where
// event logs were kept, a partial result too. With a nil error, still check
// [analyze.Result.Trusted]: a live run on a busy machine ends well, but its
// times are wrong.
//
// On the live clock, which is a scenario's default, the roles listen on loopback
// and run within this process. Set "clock=virtual" for an exact and much quicker run.
//
// [predictor.Register]: https://pkg.go.dev/github.com/prefetchlab/prefetchlab/predictor#Register
func Run(ctx context.Context, c Config) (*analyze.Result, error) {
	plan, err := c.plan()
	if err != nil {
		return nil, err
	}
	o := experiment.Options{Folder: experiment.Folder{Dir: c.Dir, Temporary: c.Dir == ""}}
	if c.Force {
		o.Folder.Earlier = experiment.Replace
	}
	if err := o.Folder.Check(); err != nil {
		return nil, err
	}
	result, err := experiment.RunPlan(ctx, plan, o, live.Options{InProcess: true, Log: c.Log})
	if result == nil {
		return nil, err
	}
	err = cmp.Or(err, experiment.Failure(result))
	if c.Dir != "" {
		err = errors.Join(err, report.Write(c.Dir, result))
	}
	return result, err
}

func (c *Config) plan() (*scenario.Plan, error) {
	sets := c.Set
	if len(c.Trace) > 0 {
		sets = append([]string{experiment.TraceSetting(c.Trace)}, sets...)
	}
	switch {
	case slices.Contains(c.Trace, ""):
		return nil, errors.New("prefetchlab: Config.Trace holds an empty path")
	case c.File != "" && c.YAML != "":
		return nil, errors.New("prefetchlab: give Config.File or Config.YAML, not both")
	case c.File != "":
		return experiment.ReadPlan(c.File, "", sets)
	case c.YAML != "":
		return experiment.ReadPlan("Config.YAML", c.YAML, sets)
	case len(c.Trace) > 0:
		return experiment.ReadPlan("Config.Trace", experiment.TraceScenario, sets)
	}
	return nil, errors.New("prefetchlab: nothing to run: give Config.File, Config.YAML or Config.Trace")
}
