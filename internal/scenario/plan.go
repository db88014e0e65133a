package scenario

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
)

// The keys that belong to a plan and not to its runs.
const (
	compareKey = "compare"
	sweepKey   = "sweep"
)

// BaselineName is the name of every plan's first run.
const BaselineName = "baseline"

const maxRuns = 1000

// Plan is the runs that a scenario file asks for. Treat it as read-only: its
// scenarios share slices and maps.
type Plan struct {
	Scenario *Scenario // as written, before any run's overrides
	Runs     []Run     // the baseline first
	Sweep    Sweep

	file     place
	layers   []*node                // the file, then each setting
	written  Run                    // Scenario with its places
	compared bool                   // the runs after the baseline come from compare
	traces   map[string]*link.Trace // nil until ReadTraces
}

// Parse reads a scenario and applies each key=value of sets to it. Paths are
// relative to the folder of name. It opens no file.
func Parse(name string, data []byte, sets []string) (*Plan, error) {
	dir, err := filepath.Abs(filepath.Dir(name))
	if err != nil {
		return nil, err
	}
	root, err := parseTree(place{source: name, line: 1, dir: dir}, data)
	if err != nil {
		return nil, err
	}
	layers := []*node{root}
	for _, text := range sets {
		setting, err := ParseSetting(text)
		if err != nil {
			return nil, err
		}
		layers = append(layers, setting.layer)
	}
	return newPlan(place{source: name}, layers)
}

// With gives the plan that results from further settings. If p has read its
// traces, so has that plan.
func (p *Plan) With(settings ...Setting) (*Plan, error) {
	layers := slices.Clone(p.layers)
	for _, s := range settings {
		layers = append(layers, s.layer)
	}
	other, err := newPlan(p.file, layers)
	if err != nil || p.traces == nil {
		return other, err
	}
	other.traces = p.traces
	return other, other.ReadTraces()
}

// override is a run under compare.
type override struct {
	name   string
	layers []*node
}

func newPlan(file place, layers []*node) (*Plan, error) {
	p := &Plan{file: file, layers: layers}
	version, err := versionOf(layers) // first, because a later version's keys would only confuse
	if err != nil {
		return nil, err
	}
	var common []*node
	var overrides []override
	for _, layer := range layers {
		if n := layer.get(compareKey); n != nil {
			overrides, err = addOverrides(overrides, n)
		}
		if n := layer.get(sweepKey); n != nil && err == nil {
			err = decodeSweep(n, &p.Sweep)
		}
		if err != nil {
			return nil, err
		}
		common = append(common, layer.without(compareKey, sweepKey))
	}
	if p.written, err = resolve(file, version, common); err != nil {
		return nil, err
	}
	p.Scenario, p.compared = p.written.Scenario, len(overrides) > 0
	p.Runs = []Run{{BaselineName, p.Scenario.Baseline(), p.written.places}}
	for _, o := range overrides {
		run, err := resolve(file, version, slices.Concat(common, o.layers))
		if err != nil {
			return nil, fmt.Errorf("%w\n(in the run %q under compare)", err, o.name)
		}
		run.Name = o.name
		p.Runs = append(p.Runs, run)
	}
	if name := p.Scenario.treatment(); name != "" && !p.compared {
		p.Runs = append(p.Runs, Run{name, p.Scenario, p.written.places})
	}
	return p, nil
}

func resolve(file place, version int, layers []*node) (Run, error) {
	run, err := decodeLayers(file, version, layers)
	if err != nil {
		return run, err
	}
	if sc := run.Scenario; sc.Dynamic != nil && sc.Workload.Generate == nil && len(sc.Workload.Trace) == 0 {
		sc.Workload.Generate = new(Generate) // its pages are those of a generated site
	}
	return run, run.check()
}

// A run's name is also a folder's.
var runName = regexp.MustCompile(`^[\pL\pN_]([\pL\pN_ .,+=%@()-]{0,62}[\pL\pN_+%)])?$`)

func addOverrides(overrides []override, compare *node) ([]override, error) {
	switch {
	case compare.isEmpty() || compare.shape == block && len(compare.items) == 0:
		return nil, nil
	case compare.shape != block:
		return nil, located(compare.place, compareKey, errors.New("must be a block of named runs, such as bold: {surrogate: {predictor: {threshold: 0.2}}}"))
	}
	for _, n := range compare.items {
		i := slices.IndexFunc(overrides, func(o override) bool { return strings.EqualFold(o.name, n.key) })
		var err error
		switch {
		case !runName.MatchString(n.key):
			err = errors.New("a run's name has at most 64 letters, digits, spaces and _.,+=%@()-, and starts and ends with a letter or digit")
		case strings.EqualFold(n.key, BaselineName):
			err = errors.New("the first run has that name; choose another")
		case i >= 0 && overrides[i].name != n.key:
			err = fmt.Errorf("differs from %q only by case", overrides[i].name)
		case i < 0 && len(overrides) == maxRuns:
			err = fmt.Errorf("past the limit of %d runs; use sweep", maxRuns)
		}
		if err != nil {
			return nil, located(n.place, join(compareKey, n.key), err)
		}
		for _, key := range []string{"version", "clock", "timing", "bound", "events", compareKey, sweepKey} {
			if fixed := n.get(key); fixed != nil {
				return nil, located(fixed.place, compareKey+"."+n.key+"."+key, errors.New("is the same for all runs; give it at the top"))
			}
		}
		if i < 0 {
			i, overrides = len(overrides), append(overrides, override{name: n.key})
		}
		overrides[i].layers = append(overrides[i].layers, n)
	}
	return overrides, nil
}

// Blame puts before err the place where key, or else its section, was written.
func (r Run) Blame(key string, err error) error {
	for outer := key; ; {
		if at, ok := r.places[outer]; ok || outer == "" {
			return located(at, key, err)
		}
		outer = outer[:max(strings.LastIndexByte(outer, '.'), 0)]
	}
}
