package predictorhost

import (
	"encoding"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost/registry"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Description is what `prefetchlab predictors` says of one predictor.
type Description struct {
	Name    string  `json:"name"`
	Summary string  `json:"summary"`
	Params  []Param `json:"parameters"`
}

// dryHost is for an instance that only declares its parameters.
func dryHost(params map[string]string) *Host {
	return &Host{env: env{Options: Options{Workload: &workload.Workload{}}, given: params, dry: true}}
}

// Check refuses an unknown name or a bad parameter, wrapping a *KeyError. It
// starts no program and reads no model.
func Check(spec scenario.Predictor) error {
	entry, found := registry.Find(spec.Name)
	if spec.Name == "" || found && entry.Summary == "" && len(spec.Params) == 0 {
		return nil // a user's own predictor, which has no summary, may be costly to start and has nothing to check
	}
	h := dryHost(spec.Params)
	_, err := h.start(spec.Name)
	h.Close()
	return err
}

// Describe lists the predictors of this build.
func Describe() []Description {
	var all []Description
	for _, name := range registry.Names() {
		entry, _ := registry.Find(name)
		d := Description{Name: name, Summary: entry.Summary}
		h := dryHost(nil)
		h.env.params = &d.Params
		_, _ = h.start(name) // it fails if a parameter is required, but has declared them all by then
		h.Close()
		// The host's own parameters were declared first, but are listed last.
		ofHost := len([]string{"load", "timeout"})
		if entry.BuiltIn {
			ofHost-- // a built-in predictor has no timeout
		}
		d.Params = slices.Concat(d.Params[ofHost:], d.Params[:ofHost])
		if _, loads := h.p.(encoding.BinaryUnmarshaler); !loads {
			d.Params = slices.DeleteFunc(d.Params, func(p Param) bool { return p.Name == "load" })
		}
		all = append(all, d)
	}
	return all
}
