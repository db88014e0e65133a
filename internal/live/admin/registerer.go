package admin

import (
	"fmt"

	"github.com/prometheus/client_golang/prometheus"
)

// Register calls add with a Registerer that passes metrics on to r, which may be
// nil. If r refuses one, as it does a name that it already has, Register returns
// an error where MustRegister would panic.
func Register(r prometheus.Registerer, add func(prometheus.Registerer)) error {
	if r == nil {
		add(nil)
		return nil
	}
	checked := &checkedRegisterer{Registerer: r}
	if add(checked); checked.err != nil {
		return fmt.Errorf("cannot add metrics to the registry, which may be in use already: %w", checked.err)
	}
	return nil
}

type checkedRegisterer struct {
	prometheus.Registerer
	err error
}

func (r *checkedRegisterer) MustRegister(collectors ...prometheus.Collector) {
	for _, c := range collectors {
		if r.err == nil {
			r.err = r.Register(c)
		}
	}
}
