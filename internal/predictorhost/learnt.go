package predictorhost

import (
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/preload"
)

// Learnt is all that a proxy or the surrogate has learnt in one run, for its like
// in a later run, on either clock, to go on from. A saved model would hold less:
// not the predictor's accounts, nor which URLs the guard has cleared.
type Learnt struct {
	Predictor *Host // nil if there is none; whoever takes it must close it
	Guard     *hint.Guard
	Preloads  *preload.Learner // nil unless it sends Early Hints
}

// Resume returns the predictor, moved to where opts says. It must be idle.
func (l *Learnt) Resume(opts Options) *Host {
	if h := l.Predictor; h != nil {
		h.env.Watchdog, h.env.OnFault = opts.Watchdog, opts.OnFault
	}
	return l.Predictor
}
