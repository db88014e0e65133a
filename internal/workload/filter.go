package workload

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/trace"
)

// Why a Filter leaves a request out.
const (
	unreplayable = "that cannot be replayed"
	otherHost    = "for another host"
	outOfRange   = "outside from and to"
	crawler      = "from crawlers"
	prefetch     = "logged as prefetches"
)

// Filter picks the requests that a scenario replays.
type Filter struct {
	spec                 scenario.Workload
	crawlers, prefetches bool // leave them out

	first, from, to time.Time
	seen, taken     int
	left            map[string]int // by reason
	otherHosts      map[string]int // the first few
}

// NewFilter starts at the beginning of a log.
func NewFilter(spec scenario.Workload) *Filter {
	spec.Host = strings.ToLower(spec.Host)
	return &Filter{
		spec: spec, crawlers: spec.Excludes(scenario.Crawlers), prefetches: spec.Excludes(scenario.Prefetches),
		left: map[string]int{}, otherHosts: map[string]int{},
	}
}

// Take is given each request in order of start. It says whether r is replayed,
// and whether a later one still could be.
func (f *Filter) Take(r *trace.Request) (take, more bool) { return f.take(r, false) }

// Select is Take, but it also takes the requests that cannot be replayed.
func (f *Filter) Select(r *trace.Request) (take, more bool) { return f.take(r, true) }

func (f *Filter) take(r *trace.Request, anyKind bool) (take, more bool) {
	if f.seen == 0 {
		f.first, f.from, f.to = r.Start, f.spec.From.In(r.Start), f.spec.To.In(r.Start)
	}
	if f.spec.Limit > 0 && f.taken == f.spec.Limit {
		return false, false
	}
	f.seen++
	if !f.spec.To.IsZero() && !r.Start.Before(f.to) {
		return false, false
	}
	if reason := f.reason(r, anyKind); reason != "" {
		f.left[reason]++
		return false, true
	}
	f.taken++
	return true, true
}

func (f *Filter) reason(r *trace.Request, anyKind bool) string {
	if !f.spec.From.IsZero() && r.Start.Before(f.from) {
		return outOfRange
	}
	switch {
	case r.Skip != "" && !anyKind:
		return unreplayable
	case f.spec.Host != "" && !sameHost(r.Host, f.spec.Host):
		if _, ok := f.otherHosts[r.Host]; ok || len(f.otherHosts) < 1000 {
			f.otherHosts[strings.Clone(r.Host)]++
		}
		return otherHost
	case f.crawlers && r.Crawler:
		return crawler
	case f.prefetches && r.Prefetch:
		return prefetch
	}
	return ""
}

// sameHost lets a name without a port stand for every port.
func sameHost(logged, wanted string) bool {
	port, found := strings.CutPrefix(logged, wanted)
	return found && (port == "" || port[0] == ':')
}

// Err says why nothing was taken, or is nil if something was.
func (f *Filter) Err() error {
	switch {
	case f.taken > 0:
		return nil
	case f.seen == 0:
		return errors.New("nothing to replay: the log has no requests")
	case len(f.otherHosts) == 1 && f.otherHosts[""] > 0:
		return errors.New("nothing to replay: workload.host is set, but the log names no hosts")
	case len(f.otherHosts) > 0 && f.left[crawler]+f.left[prefetch] == 0:
		return fmt.Errorf("nothing to replay: no request is for host %q; the log has %s", f.spec.Host, commonest(f.otherHosts, "%d for %q"))
	case len(f.left) == 0 || len(f.left) == 1 && f.left[outOfRange] > 0:
		return fmt.Errorf("nothing to replay: no request is between workload.from and workload.to; the log begins at %s", f.first.UTC().Format(time.RFC3339))
	}
	return fmt.Errorf("nothing to replay: %s", commonest(f.left, "%d %s"))
}

// Note tells what the scenario's own keys left out, or is empty.
func (f *Filter) Note() string {
	chosen := maps.Clone(f.left)
	maps.DeleteFunc(chosen, func(reason string, _ int) bool { return reason != otherHost && reason != crawler && reason != prefetch })
	if len(chosen) == 0 {
		return ""
	}
	return "Requests left out as asked: " + commonest(chosen, "%d %s") + "."
}

// commonest lists the five largest counts, each formatted with its name.
func commonest(counts map[string]int, format string) string {
	names := slices.Sorted(maps.Keys(counts))
	slices.SortStableFunc(names, func(a, b string) int { return counts[b] - counts[a] })
	names = names[:min(len(names), 5)]
	for i, name := range names {
		names[i] = fmt.Sprintf(format, counts[name], name)
	}
	return strings.Join(names, ", ")
}
