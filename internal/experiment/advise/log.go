package advise

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// defaults is the scenario before the user's settings, and before what the log shows.
const defaults = "{version: 2, clock: virtual, events: none, bound: false, clients: {link: slow-4g}, surrogate: {predictor: budget}}"

// chosenKeys are those that advise sets itself.
var chosenKeys = []string{
	"version", "clock", "compare", "sweep", "crowd", "dynamic", "workload.generate", "workload.slice", "workload.warmup", "workload.pacing",
	"surrogate.hints", "surrogate.intent", "surrogate.intent_action", "surrogate.early_hints", "surrogate.preloads", "clients.report_hits",
}

// Log is a site's log, ready to be advised on.
type Log struct {
	settings *scenario.Scenario // its predictor is the one to weigh
	w        *workload.Workload
	warnings []string
	assumed  assumed
	actions  actions
}

// settings are the user's own.
type settings []scenario.Setting

// name reports whether any sets key, or a key within it.
func (s settings) name(keys ...string) bool {
	return slices.ContainsFunc(s, func(one scenario.Setting) bool {
		return slices.ContainsFunc(keys, func(key string) bool {
			inner, isWithin := strings.CutPrefix(key, one.Key+".")
			return one.Key == key || strings.HasPrefix(one.Key, key+".") || isWithin && strings.Contains(one.Value, `"`+inner+`":`)
		})
	})
}

// Read loads the logs, under each key=value of sets. Any error but the context's is a fault of the input.
func Read(ctx context.Context, logs, sets []string, o source.Options) (*Log, error) {
	var own settings
	for _, text := range sets {
		s, err := scenario.ParseSetting(text)
		if err != nil {
			return nil, err
		}
		own = append(own, s)
	}
	if i := slices.IndexFunc(chosenKeys, func(key string) bool { return own.name(key) }); i >= 0 {
		return nil, fmt.Errorf("--set %s: advise chooses that itself; to try your own, use prefetchlab run", chosenKeys[i])
	}
	l, base := &Log{}, []string{experiment.TraceSetting(logs)}
	if l.assumed.browsers = !own.name("clients.classes", "clients.browser", "clients.device"); l.assumed.browsers {
		base = append(base, todaysClasses())
	}
	plan, err := experiment.ReadPlan("advise", defaults, slices.Concat(base, sets))
	if err != nil {
		return nil, err
	}
	l.settings = plan.Scenario
	if err := checkPredictors(l.settings); err != nil {
		return nil, err
	}
	if err := l.load(ctx, o); err != nil {
		return nil, err
	}
	l.warnings = slices.DeleteFunc(slices.Concat(l.warnings, l.w.Warnings), workload.AboutStalePages) // no strategy hints a page in Link
	l.assumeServerTime(own)
	l.findActions()
	return l, nil
}

// checkPredictors refuses what no strategy would use, or none could deploy.
func checkPredictors(sc *scenario.Scenario) error {
	if name := sc.Surrogate.Predictor.Name; name == "oracle" || name == "" {
		return errors.New("--set surrogate.predictor: name one that can be deployed, such as dg")
	}
	for key := range sc.Predictors() {
		if key != "surrogate.predictor" {
			return fmt.Errorf("--set %s: advise weighs a predictor only at the surrogate; to try this one, use prefetchlab run", key)
		}
	}
	if slices.ContainsFunc(sc.Proxies, func(p scenario.Proxy) bool { return p.Prefetch }) {
		return errors.New("--set proxies: advise does not weigh a proxy that prefetches; to try one, use prefetchlab run")
	}
	return nil
}

// load reads the log. If it is of several hosts, it is read again for the one with the most page views.
func (l *Log) load(ctx context.Context, o source.Options) (err error) {
	o.Runs = 1 // the many runs are of samples, which together take about as much
	if l.w, _, err = source.Load(ctx, l.settings, o); err != nil || len(l.w.Hosts) == 1 {
		return err
	}
	views := make([]int, len(l.w.Hosts))
	for i := range l.w.Clients {
		for v := range l.w.Clients[i].Views() {
			views[l.w.Objects[v.Document.Object].Host]++
		}
	}
	host, spec := l.w.Hosts[slices.Index(views, slices.Max(views))], &l.settings.Workload
	if slices.Contains(spec.Trace, "-") || spec.Host != "" {
		return fmt.Errorf("advice is for one site, and the log has %d: choose one, as with --host %s", len(views), host)
	}
	l.warnings = append(l.warnings, fmt.Sprintf("The log has %d hosts. This advice is for %s, which has the most page views; --host chooses another.", len(views), host))
	spec.Host, l.w = host, nil
	return l.load(ctx, o)
}

func (l *Log) tooFewPeople() bool { return l.w.Audience != nil && l.w.Audience.TooFew }
