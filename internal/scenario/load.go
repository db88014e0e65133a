package scenario

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
)

// Load reads the scenario file at path, applies each key=value of sets to it,
// and checks that the files it names exist.
func Load(path string, sets []string) (*Plan, error) {
	p, err := Read(path, sets)
	if err != nil {
		return nil, err
	}
	return p, p.CheckFiles()
}

// Read is Load without the check of the files.
func Read(path string, sets []string) (*Plan, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	return Parse(path, data, sets)
}

// CheckFiles reports a run with no workload, or the first path that names
// nothing. It then reads the traces of the links.
func (p *Plan) CheckFiles() error {
	var first error
	for _, run := range p.Runs {
		if _, err := run.Scenario.Workload.Check(); err != nil && run.Scenario.Crowd == nil {
			return run.Blame("workload", err)
		}
		walk("", reflect.ValueOf(run.Scenario), field{}, func(key string, v reflect.Value, f field) {
			if first != nil || f.path == "" || v.String() == "" || v.String() == "-" {
				return
			}
			if err := findPath(v.String()); err != nil {
				first = run.Blame(key, err)
			}
		})
	}
	if first != nil {
		return first
	}
	return p.ReadTraces()
}

func findPath(path string) error {
	_, err := os.Stat(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if matches, _ := filepath.Glob(path); len(matches) > 0 { // a bad pattern matches nothing
		return nil
	}
	return fmt.Errorf("%s does not exist", path)
}

// WithoutPaths is s with nothing that says where its files lie, or how they are kept.
func (s *Scenario) WithoutPaths() *Scenario {
	other := *s
	other.Workload.Trace, other.Events = nil, ""
	if other.Origin.Mirror != "" {
		other.Origin.Mirror = "mirror"
	}
	other.Proxies, other.Clients.Classes = slices.Clone(s.Proxies), slices.Clone(s.Clients.Classes)
	other.nameTracesByContent()
	for _, p := range other.Predictors() {
		p.Params = maps.Clone(p.Params)
		maps.DeleteFunc(p.Params, func(key, _ string) bool { return slices.Contains(pathParams, key) })
	}
	return &other
}
