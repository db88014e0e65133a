package experiment

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/clientemu"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// Replay describes how to run only the clients of one run, against servers that
// someone else has started.
type Replay struct {
	Options
	Order           int    // which run
	Upstream, Proxy string // as in clientemu.Config
	Shard, Shards   int
	Began           time.Time // zero: in a moment
	Registry        prometheus.Registerer
}

// Replay leaves the clients' event log in the folder whose path it returns.
func (x *Experiment) Replay(ctx context.Context, o Replay) (dir string, err error) {
	job := x.Jobs[o.Order]
	if job.Scenario.Events == scenario.NoLogs {
		return "", errors.New("clients that run alone leave their figures in an event log: add --set events=zstd")
	}
	if o.Began.IsZero() {
		o.Began = time.Now().Add(200 * time.Millisecond)
	}
	h := job.Header
	h.Role, h.Roles, h.Shard, h.Shards = string(live.Clients), []string{string(live.Clients)}, o.Shard, o.Shards
	h.Runs, h.Proxies, h.Speed, h.Began, h.Digest = 0, 0, job.Scenario.Speed, o.Began.UTC(), job.Digest()
	h.Notes = append(h.Notes[:len(h.Notes):len(h.Notes)], "The clients ran alone, so there are no figures of the server's or of proxies.")
	if h.Speed != 1 {
		h.Warnings = append(slices.Clip(h.Warnings), fmt.Sprintf("At speed %v, the server's own time counts %[1]v times.", h.Speed))
	}
	cfg := clientemu.Config{
		Scenario: job.Scenario, Workload: job.Workload, Site: job.Site, Clock: tracetime.New(h.Start, o.Began, h.Speed),
		Upstream: o.Upstream, Proxy: o.Proxy, Shard: o.Shard, Shards: o.Shards, Registry: o.Registry, External: true,
	}
	if err := cfg.Check(); err != nil {
		return "", err
	}
	if dir, err = o.Folder.Claim(x.Plan.YAML()); err != nil {
		return "", err
	}
	log, err := job.createLog(dir, h)
	if err != nil {
		return "", err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	progress, counted := o.Watch.Start("replaying", int64(cfg.Requests())), 0
	defer progress.Close()
	cfg.Events, cfg.Progress = log, func(done int) {
		progress.Add(int64(done - counted))
		if counted = done; log.Err() != nil {
			stop()
		}
	}
	if err := clientemu.Run(ctx, cfg); err != nil && log.Err() == nil {
		return dir, errors.Join(err, log.Abandon())
	}
	return dir, log.Close()
}
