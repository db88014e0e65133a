package experiment

// With clients.real, each run is played twice on one sample of visits: by real
// Chromium on the live clock, and by the emulated browser on the virtual one.
// Before each, the virtual clock replays all that came before the sample, and the
// proxies and the surrogate go on from what they learnt there.

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/live/realclient"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// emulatedFolder holds the event logs of the emulated browser.
const emulatedFolder = "emulated"

// checkReal finds what keeps a plan from being played in real Chromium.
func checkReal(plan *scenario.Plan) error {
	for _, run := range plan.Runs {
		clients, written := &run.Scenario.Clients, &plan.Scenario.Clients
		if clients.Real != written.Real || clients.Sample() != written.Sample() {
			return run.Blame("clients.real", errors.New("it and real_sample must be the same in every run"))
		}
		if clients.Real && source.Key(run.Scenario) != source.Key(plan.Scenario) {
			return run.Blame("workload", errors.New("with clients.real, every run must have the same workload and content"))
		}
	}
	if !plan.Scenario.Clients.Real {
		return nil
	}
	_, err := chromium.Find()
	return err
}

func (x *Experiment) runReal(ctx context.Context, dir string, o Options) (*analyze.Result, error) {
	s, err := x.drawSample(ctx)
	if err != nil {
		return nil, err
	}
	if o.Tell != nil {
		o.Tell(fmt.Sprintf("real Chromium makes %d visits of %d page views in each of %d runs: about %v in all",
			len(s.Visits), s.Views(), len(x.Jobs), (s.estimate * time.Duration(len(x.Jobs))).Round(10*time.Second)))
	}
	progress := o.Watch.Start("browsing", int64(s.Views()*len(x.Jobs)))
	defer progress.Close()

	emulated := &analyze.Emulated{Version: analyze.Version}
	var collectors []*analyze.Collector
	for _, job := range x.Jobs {
		job.Header.Notes, job.Header.Audience, job.Header.Requests = slices.Concat(s.notes(), job.Header.Notes), nil, 0
		played, err := s.playReal(ctx, job, dir, progress)
		var c *analyze.Collector
		if err == nil {
			c, err = s.playEmulated(ctx, job, played.Starts, filepath.Join(dir, emulatedFolder))
		}
		if err != nil {
			return salvage(dir), fmt.Errorf("run %q: %w", job.Header.Run, err)
		}
		collectors, emulated.RealBrowser = append(collectors, c), played.Version
	}
	result, err := analyze.Dirs(dir)
	if err == nil {
		emulated.Runs = analyze.Summarize(collectors...).Runs
		result.Emulated = emulated
	}
	return result, err
}

// playReal leaves the run's event log in dir.
func (s *realSample) playReal(ctx context.Context, job Job, dir string, progress Progress) (played realclient.Played, err error) {
	past, err := sim.Learn(ctx, job.virtual().Scenario, s.history, job.Site)
	if err != nil {
		return played, err
	}
	defer past.Close()
	h := job.Header
	h.Role, h.Roles, h.Speed, h.Start, h.Began = event.ChromiumRole, []string{event.ChromiumRole}, 1, past.End, time.Now().UTC()
	log, err := event.Create(h.Path(dir), h)
	if err != nil {
		return played, err
	}
	sample := *s.Sample
	sample.Site = s.Workload(past.End, nil)
	sc := job.Scenario.AsChromium()
	site, err := source.Site(sc, sample.Site)
	if err == nil {
		played, err = live.PlayReal(ctx, realclient.Config{
			Scenario: sc, Sample: &sample, Site: site, Host: s.host, Clock: tracetime.New(past.End, time.Now(), 1),
			Events: log, Progress: func() { progress.Add(1) },
		}, past.Learnt)
	}
	if err != nil {
		return played, errors.Join(err, log.Abandon())
	}
	return played, log.Close()
}

// playEmulated begins each visit when the real browser did. It leaves its event log in dir.
func (s *realSample) playEmulated(ctx context.Context, job Job, starts []time.Duration, dir string) (*analyze.Collector, error) {
	job = job.virtual()
	past, err := sim.Learn(ctx, job.Scenario, s.history, job.Site)
	if err != nil {
		return nil, err
	}
	defer past.Close()
	sc, w := job.Scenario.AsChromium(), s.Workload(past.End, starts)
	site, err := source.Site(sc, w)
	if err != nil {
		return nil, err
	}
	h := job.Header
	h.Role, h.Roles, h.Start = virtualRole, []string{virtualRole}, past.End
	c := analyze.NewCollector(h)
	if sc.Events == scenario.NoLogs {
		return c, past.Resume(ctx, sc, w, site, c)
	}
	log, err := job.createLog(dir, h)
	if err != nil {
		return nil, err
	}
	if err := past.Resume(ctx, sc, w, site, &tee{log, c}); err != nil {
		return nil, errors.Join(err, log.Abandon())
	}
	return c, log.Close()
}
