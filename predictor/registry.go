package predictor

import "github.com/prefetchlab/prefetchlab/internal/predictorhost/registry"

// Register makes a predictor available to scenarios and flags under name.
// Each host calls build for an instance of its own. Register panics if the
// name is empty or taken.
func Register(name string, build func() Predictor) {
	if build == nil {
		panic("predictor: Register of " + name + " without a build function")
	}
	registry.Add(registry.Entry{Name: name, Build: func() any { return build() }})
}

// builtIn registers one of ours, which a host trusts not to hang.
func builtIn(name, summary string, build func() Predictor) {
	registry.Add(registry.Entry{Name: name, Summary: summary, BuiltIn: true, Build: func() any { return build() }})
}
