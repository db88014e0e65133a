package forward

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"

	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
)

// maxHostBytes is the longest name in the DNS.
const maxHostBytes = 253

// publicHost is the name by which the origin knows which of its sites out asks
// for. It is empty for an address, which names none of them.
func publicHost(out *http.Request) string {
	host := strings.ToLower((&url.URL{Host: httpcache.ForwardedHost(out)}).Hostname())
	if _, err := netip.ParseAddr(host); err == nil {
		return ""
	}
	return strings.TrimSuffix(host[:min(len(host), maxHostBytes)], ".")
}

// hostHinters keeps a predictor and a guard for each host of a reverse proxy, so
// that every predictor sees the plain paths of one site. The first host has the role's own.
type hostHinters struct {
	role *Role
	busy sync.WaitGroup // starting and closing predictors

	mu      sync.Mutex
	places  intermediary.Hosts
	hinters [intermediary.MaxHosts]*hostHinter // nil at place 0
	closed  bool
}

// hostHinter is empty until its predictor has started.
type hostHinter struct {
	hinter    *intermediary.Hinter
	predictor *predictorhost.Host
}

// find gives the hinter of a host. While the host has no predictor, that passes on upstream's hints alone.
func (h *hostHinters) find(host string) *intermediary.Hinter {
	h.mu.Lock()
	defer h.mu.Unlock()
	place, isNew := h.places.Place(host)
	switch {
	case place == 0:
		return &h.role.Hinter
	case place < 0:
		h.role.Warnings.Debug().Str("host", host).Msgf("no predictor for this host: only the busiest %d have one", intermediary.MaxHosts)
	case isNew && !h.closed:
		old, next := h.hinters[place], new(hostHinter)
		h.hinters[place] = next
		h.busy.Go(func() { h.replace(place, old, next) }) // a model or a plug-in may take seconds
	case h.hinters[place] != nil && h.hinters[place].hinter != nil:
		return h.hinters[place].hinter
	}
	return &intermediary.Hinter{HintSettings: h.role.Hints}
}

// replace ends the predictor of old, which may be nil, and starts that of next.
func (h *hostHinters) replace(place int, old, next *hostHinter) {
	r := h.role
	if old != nil {
		_ = old.predictor.Close() // its faults have been logged
	}
	started, err := predictorhost.New(r.Config.Predictor, r.Hosting)
	if err != nil {
		r.Warnings.Error().Err(err).Msg("the predictor of another host did not start")
		return
	}
	h.mu.Lock()
	wanted := h.hinters[place] == next
	if wanted {
		next.predictor = started
		next.hinter = &intermediary.Hinter{HintSettings: r.Hints, Predictor: timedPredictor{started, r.Metrics}, Guard: hint.NewGuard(r.Guard)}
	}
	h.mu.Unlock()
	if !wanted {
		_ = started.Close() // it has done nothing
	}
}

// predictors are those of every host but the first. A nil hostHinters has none.
func (h *hostHinters) predictors() (all []*predictorhost.Host) {
	if h == nil {
		return nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, host := range h.hinters {
		if host != nil {
			all = append(all, host.predictor)
		}
	}
	return all
}

func (h *hostHinters) close() {
	if h == nil {
		return
	}
	h.mu.Lock()
	h.closed = true
	h.mu.Unlock()
	h.busy.Wait()
	for _, p := range h.predictors() {
		_ = p.Close() // its faults have been logged
	}
}

func (r *Role) predictorObjects() float64 {
	n := r.Predictor.Len()
	for _, p := range r.hosts.predictors() {
		n += p.Len()
	}
	return float64(n)
}
