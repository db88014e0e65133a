// Package rum is real-user monitoring for a holdout. It serves the script that
// times page views, takes in the script's reports, counts what each group is
// sent, and keeps the tally in a file. Package holdout makes the decisions.
package rum

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
	"github.com/prefetchlab/prefetchlab/internal/workload/useragent"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Meter measures both groups of a holdout. It is safe for concurrent use.
type Meter struct {
	share   float64
	file    string
	metrics *metrics
	robots  useragent.Screen
	limits  limits

	mu    sync.Mutex
	tally *holdout.Tally
}

// New starts measuring with this share of visitors held out. If file is named, it
// goes on from what is saved there. The registry may be nil.
func New(share float64, file string, registry prometheus.Registerer) (*Meter, error) {
	if !(share > 0 && share <= 1) {
		return nil, fmt.Errorf("the holdout is %g, but must be a share above 0 and up to 1, such as 0.1", share)
	}
	m := &Meter{share: share, file: file, metrics: newMetrics(), tally: holdout.NewTally(rand.Text(), share, time.Now())}
	if err := errors.Join(m.resume(), m.metrics.register(registry)); err != nil {
		return nil, err
	}
	return m, nil
}

// Visit is one request's place in the measurement.
type Visit struct {
	meter   *Meter
	visitor holdout.Visitor
}

// Place finds the group of the client that sent r. It returns nil for a declared
// robot, which is in neither group, and if m is nil.
func (m *Meter) Place(client string, r *http.Request) *Visit {
	if m == nil || m.robots.IsRobot(r.UserAgent()) {
		return nil
	}
	return &Visit{m, holdout.Assign(client, m.share)}
}

// HeldOut reports whether the client is to have no hints. It is false if v is nil.
func (v *Visit) HeldOut() bool { return v != nil && v.visitor.Group == holdout.HeldOut }

// Label is the entries for Server-Timing that name the group. They mark the answer to
// a prefetch too, since the script cannot otherwise tell a page that Link had the
// browser fetch from any other in its cache.
func (v *Visit) Label(prefetch bool) string {
	label := "prefetchlab;desc=" + v.visitor.Group.String()
	if prefetch {
		label += ", prefetchlab-prefetch"
	}
	return label
}

// Count adds a request that has ended, for which these bytes were sent. It does nothing if v is nil.
func (v *Visit) Count(sent unit.Bytes) {
	if v == nil {
		return
	}
	m := v.meter
	m.metrics.countResponse(v.visitor.Group, sent)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.tally.AddResponse(v.visitor, sent)
}

func (v *Visit) addView(view holdout.View) {
	m := v.meter
	m.metrics.countView(v.visitor.Group, view)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.tally.AddView(v.visitor, view)
}
