// Package predictorhost runs a predictor for a surrogate, a proxy or a client.
// It gives the predictor its parameters, calls its hooks and its periodic work,
// and saves and loads its model. A predictor that panics, hangs or returns
// invalid hints causes a Fault, and never takes its host down.
package predictorhost

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	_ "github.com/prefetchlab/prefetchlab/internal/model/budget" // registers the default predictor
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost/registry"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/suggest"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Options says where a predictor runs.
type Options struct {
	Seed     random.Key
	Place    predictor.Place // empty: the surrogate
	Start    time.Time       // periods count from here; zero: from the first access
	MaxHints int             // per response; 0 has no limit

	// For the oracle.
	Workload   *workload.Workload
	Client     *workload.Client // at a client: which one
	PagePacing bool

	// Watchdog is set on the virtual clock. Every call must then be made within
	// Watchdog.Run, and a result of Hints lasts only until the next call. Without
	// a Watchdog, a Host is safe for concurrent use and the caller owns the hints.
	Watchdog *Watchdog
	// Standalone is for real traffic: a predictor that has failed is still called,
	// and a plug-in has a shorter timeout. In an experiment, it is never called again.
	Standalone bool
	// Build, if set, makes a plug-in that need not have been registered.
	Build func() predictor.Predictor
	// OnFault, if set, is told of every fault, perhaps from several goroutines.
	OnFault func(*Fault)
}

// InRun is the Options of a predictor in a run of sc on w.
func InRun(sc *scenario.Scenario, w *workload.Workload, seed random.Key) Options {
	return Options{Seed: seed, Start: w.Start, Workload: w, PagePacing: sc.Workload.Pacing == scenario.PagePacing}
}

// How long a plug-in's hook may take, in wall time, unless `timeout` says otherwise.
const (
	experimentTimeout = 10 * time.Second
	standaloneTimeout = 250 * time.Millisecond
	initTimeout       = 30 * time.Second // also for saving, loading and closing
)

// Host is one running predictor. A nil *Host is no predictor: it gives no hints.
type Host struct {
	name    string
	p       predictor.Predictor
	env     env
	builtIn bool
	timeout time.Duration
	faults  faults

	mu   sync.Mutex // live, built in: serialises the calls
	gate *gate      // live, plug-in
}

// New starts the predictor that spec names, or returns nil if it names none.
// A mistake in spec wraps a *KeyError.
func New(spec scenario.Predictor, opts Options) (*Host, error) {
	if spec.Name == "" {
		return nil, nil
	}
	h := &Host{env: env{Options: opts, given: spec.Params}}
	model, err := h.start(spec.Name)
	if err == nil && model != "" {
		err = h.Load(model)
	}
	if err != nil {
		h.Close()
		return nil, err
	}
	return h, nil
}

// start builds the predictor and calls PrefetchInit. It returns the model to load.
func (h *Host) start(name string) (model string, err error) {
	entry, found := registry.Find(name)
	if build := h.env.Build; build != nil {
		entry = registry.Entry{Build: func() any { return build() }}
	} else if !found {
		return "", &KeyError{"name", fmt.Sprintf("unknown predictor %q; %s", name, suggest.Hint(name, registry.Names()))}
	}
	h.name, h.builtIn = name, entry.BuiltIn
	model = h.env.String("load", "", "a saved model to start from")
	if !h.builtIn {
		h.timeout = experimentTimeout
		if h.env.Standalone {
			h.timeout = standaloneTimeout
		}
		if t := h.env.Duration("timeout", h.timeout, "a hook that takes longer has hung"); t > 0 {
			h.timeout = t
		}
		h.gate = newGate()
	}
	var built predictor.Predictor
	err = h.callSlow("PrefetchInit", func() error {
		p := entry.Build().(predictor.Predictor)
		if err := p.PrefetchInit(&h.env); err != nil {
			if h.env.mistake != nil {
				return h.env.mistake
			}
			return err
		}
		built = p
		if c, ok := p.(interface{ Concurrent() bool }); ok && h.gate != nil {
			h.gate.concurrent = c.Concurrent()
		}
		return h.env.check()
	})
	if fault := (*Fault)(nil); !errors.As(err, &fault) {
		h.p = built
	}
	return model, err
}

// Hints calls GetHints. It returns nothing if the predictor fails.
func (h *Host) Hints(a *predictor.Access) []predictor.Hint { return h.call(getHints, a) }

// Update calls UpdateStats.
func (h *Host) Update(a *predictor.Access) { h.call(updateStats, a) }

// Name is the predictor's.
func (h *Host) Name() string {
	if h == nil {
		return ""
	}
	return h.name
}

// WantsLinks reports whether Access.Links should be filled in.
func (h *Host) WantsLinks() bool {
	if h == nil {
		return false
	}
	w, ok := h.p.(interface{ WantsLinks() bool })
	return ok && w.WantsLinks()
}

// WantsHeaders reports whether the headers of an Access will be read. The
// built-in predictors never do.
func (h *Host) WantsHeaders() bool { return h != nil && !h.builtIn }

// Len is the number of objects that the predictor knows, or 0 if it does not say.
func (h *Host) Len() int {
	if h == nil {
		return 0
	}
	sized, ok := h.p.(interface{ Len() int })
	if !ok {
		return 0
	}
	var n int
	if h.callExclusive("Len", h.timeout, func() error { n = sized.Len(); return nil }) != nil {
		return 0
	}
	return n
}

// Err is the first fault, a *Fault, or nil. It is cheap.
func (h *Host) Err() error {
	if h == nil {
		return nil
	}
	if f := h.faults.first.Load(); f != nil {
		return f
	}
	return nil
}

// Close ends the predictor, and returns Err or else what went wrong in closing.
func (h *Host) Close() error {
	if h == nil {
		return nil
	}
	var err error
	if c, ok := h.p.(io.Closer); ok && !h.faults.closed.Swap(true) {
		err = h.callSlow("Close", c.Close)
		h.kill()
	}
	if first := h.Err(); first != nil {
		return first
	}
	return err
}

// kill ends the program, if there is one, whatever it is doing.
func (h *Host) kill() {
	if p, ok := h.p.(*program); ok {
		p.kill()
	}
}
