package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment/train"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func init() { register(workloadGroup, newTrainCommand) }

type trainFlags struct {
	predictor  scenario.Predictor
	params     []string
	out        string
	force      bool
	minClients int
}

func newTrainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "train LOG... --out MODEL",
		Short: "Train a predictor on a log, and save its model for serving",
		Long: `Train a predictor on the people in a log, and save its model for a surrogate's
--model or a predictor's load parameter. Beside it goes MODEL.urls, which lists
the URLs that several clients fetched. Those are taken not to be anyone's secret,
so a surrogate may hint each as soon as it has seen it answered publicly.

--set workload.visitors=all learns from crawlers and other programs too.`,
		Example: `  prefetchlab train access.log --out site.model
  prefetchlab surrogate --upstream http://127.0.0.1:8000 --model site.model`,
		Args: needLogs,
	}
	keys := addKeyFlags(cmd, []keyFlag{{"host", "workload.host", "the one `site` to learn, in a log of many"}, layoutFlag})
	own, f := new(trainFlags), cmd.Flags()
	f.StringVar(&own.predictor.Name, "predictor", "budget", "`name` of the predictor")
	addParamFlag(cmd, &own.params)
	f.StringVar(&own.out, "out", "", "`file` for the model")
	f.BoolVar(&own.force, "force", false, "replace the file if it exists")
	f.IntVar(&own.minClients, "min-clients", 3, "distinct clients that must have fetched a URL before a surrogate may hint it")
	cmd.RunE = func(cmd *cobra.Command, logs []string) error {
		if err := own.check(); err != nil {
			return badInput(err)
		}
		// The logs are arguments here, but set the key that --trace sets elsewhere.
		keys.flags, keys.values = append(keys.flags, keyFlag{name: "trace", key: "workload.trace"}), append(keys.values, logs)
		// A surrogate must know a URL by its usual status, and needs no lifetimes.
		keys.sets = append([]string{"version=2", "origin.lifetime=until_changed"}, keys.sets...)
		sc, err := keys.scenario(nil)
		if err != nil {
			return err
		}
		return own.train(cmd, sc)
	}
	return cmd
}

func (f *trainFlags) check() error {
	_, statErr := os.Lstat(f.out)
	folder, err := os.Stat(filepath.Dir(f.out))
	switch {
	case f.out == "":
		return errors.New("name the model's file with --out")
	case statErr == nil && !f.force:
		return fmt.Errorf("%s exists; add --force to replace it", f.out)
	case err != nil || !folder.IsDir():
		return fmt.Errorf("--out %s: there is no folder %s", f.out, filepath.Dir(f.out))
	case f.minClients < 1 || f.minClients > maxMinClients:
		return fmt.Errorf("--min-clients %d: write a number from 1 to %d", f.minClients, maxMinClients)
	}
	return parseParams(f.params, &f.predictor)
}

func (f *trainFlags) train(cmd *cobra.Command, sc *scenario.Scenario) error {
	host, err := predictorhost.New(f.predictor, predictorhost.Options{Seed: sc.SurrogateKey(), MaxHints: sc.Surrogate.MaxHints})
	if err != nil {
		return badInput(err)
	}
	defer host.Close() // any fault has been returned by then
	if !host.Saves() {
		return badInput(fmt.Errorf("predictor %q: %w", f.predictor.Name, predictorhost.ErrNoModel))
	}
	w, site, err := loadSource(cmd, sc)
	if err != nil {
		return err
	}
	if len(w.Hosts) > 1 {
		logger(cmd).Warn().Int("hosts", len(w.Hosts)).Msg("a model of many sites suits a proxy; for a surrogate, choose one with --host")
	}
	progress := startProgress(cmd, "training", int64(w.Requests))
	proven, err := train.Run(cmd.Context(), host, w, site, f.minClients, func(done int) { progress.Set(int64(done)) })
	if progress.Close(); err != nil {
		return err
	}
	if err := host.Save(f.out); err != nil {
		return err
	}
	if err := proven.Save(f.out); err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Trained %s on %d requests for %d URLs, of which a surrogate may hint %d without waiting for more clients. The model is in %s.\n",
		host.Name(), w.Requests, len(w.Objects), len(proven.URLs), f.out)
	return err
}
