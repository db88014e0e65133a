package scenario

import (
	"bytes"
	"maps"
	"reflect"
	"slices"
)

// YAMLWithPaths is YAML, but with each path as respell gives it.
func (p *Plan) YAMLWithPaths(respell func(path string) string) ([]byte, error) {
	own, err := parseIn("", p.YAML()) // a copy that may be changed
	if err != nil {
		return nil, err
	}
	written := []*Scenario{own.Scenario}
	if own.compared {
		for _, run := range own.Runs[1:] {
			written = append(written, run.Scenario)
		}
	}
	for _, sc := range written {
		walk("", reflect.ValueOf(sc), field{}, func(_ string, v reflect.Value, f field) {
			if f.path != "" && v.String() != "" && v.String() != "-" {
				v.SetString(respell(v.String()))
			}
		})
		for _, predictor := range sc.Predictors() {
			predictor.Params = maps.Clone(predictor.Params) // classes share those that they inherit
			for key, value := range predictor.Params {
				if slices.Contains(pathParams, key) && value != "" {
					predictor.Params[key] = respell(value)
				}
			}
		}
	}
	return own.YAML(), nil
}

// Moved gives the text of a saved scenario for another folder, from which back
// leads to the old one. Text that has no relative path, or cannot be read, stays as it is.
func Moved(text []byte, back string) []byte {
	before, err := parseIn(".", text)
	if err != nil {
		return text
	}
	after, err := parseIn(back, text)
	if err != nil || bytes.Equal(after.YAML(), before.YAML()) {
		return text
	}
	return after.YAML()
}

// parseIn puts dir before each relative path, and leaves it relative if dir is.
func parseIn(dir string, text []byte) (*Plan, error) {
	file := place{source: "the saved scenario", line: 1, dir: dir}
	root, err := parseTree(file, text)
	if err != nil {
		return nil, err
	}
	return newPlan(file, []*node{root})
}
