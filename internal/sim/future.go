package sim

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// nextUse gives an offline policy its future: when the log next asks for an
// object, whether or not that request will reach this cache.
func (r *run) nextUse() func(workload.ObjectID) int64 {
	uses := make([][]time.Duration, len(r.workload.Objects))
	for _, c := range r.workload.Clients {
		for _, q := range c.Requests {
			uses[q.Object] = append(uses[q.Object], q.At)
		}
	}
	for _, times := range uses {
		slices.Sort(times)
	}
	return func(id workload.ObjectID) int64 {
		if r.logged(id) == workload.NoObject {
			return cache.Never
		}
		if i, _ := slices.BinarySearch(uses[id], r.now+1); i < len(uses[id]) {
			return int64(uses[id][i])
		}
		return cache.Never
	}
}
