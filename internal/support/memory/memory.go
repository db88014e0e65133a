// Package memory finds how much memory the program may use, and keeps it within that.
package memory

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/prefetchlab/prefetchlab/internal/support/readable"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Limit is the tightest bound on the program's memory.
type Limit struct {
	Bytes unit.Bytes
	Name  string // what sets it, as in "GOMEMLIMIT"
}

func (l Limit) String() string { return fmt.Sprintf("%s is %s", l.Name, readable.Size(int64(l.Bytes))) }

// Find gives the least of the machine's memory, its container's limit, ulimit and GOMEMLIMIT.
var Find = sync.OnceValue(func() Limit {
	least := Limit{math.MaxInt64, "the limit"}
	for _, l := range append(resourceLimits(), from(memlimit.FromSystem, "the machine's memory"), from(memlimit.FromCgroup, "the container's limit"), goLimit()) {
		if l.Bytes > 0 && l.Bytes < least.Bytes {
			least = l
		}
	}
	return least
})

// from gives no bytes if the system has no such limit.
func from(provider memlimit.Provider, name string) Limit {
	bytes, err := provider()
	if err != nil {
		return Limit{}
	}
	return Limit{unit.Bytes(min(bytes, math.MaxInt64)), name}
}

func goLimit() Limit {
	if os.Getenv("GOMEMLIMIT") == "" {
		return Limit{}
	}
	return Limit{unit.Bytes(debug.SetMemoryLimit(-1)), goLimitName}
}

const goLimitName = "GOMEMLIMIT"

// Shares of a limit. What lies above the collector's target is for gaps in the
// heap and for the program itself. What lies between the two is for garbage.
const (
	targetShare = 0.85 // the collector keeps the heap below it
	liveShare   = 0.75 // data in use may take it
)

// Needed is the smallest limit that has room for so much data in use.
func Needed(live unit.Bytes) unit.Bytes { return unit.Bytes(float64(live) / liveShare) }

// Live is how much data was in use at the last collection.
func Live() unit.Bytes {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return unit.Bytes(sample[0].Value.Uint64())
}

// Measure collects the garbage, and gives how much data is in use.
func Measure() unit.Bytes {
	runtime.GC()
	return Live()
}

// Copies is how many times over the requests of a log are held at the peak, as they are gathered, sorted and built on.
const Copies = 3

// Crowded reports whether l has no room for the Copies of what has been gathered.
// before is the data that was in use when the gathering began.
func (l Limit) Crowded(before unit.Bytes) bool {
	over := func(live unit.Bytes) bool { return Needed(before+Copies*(live-before)) > l.Bytes }
	return over(Live()) && over(Measure())
}

// Full is the cause of a context that Guard has ended.
type Full struct{ Limit Limit }

func (f Full) Error() string { return fmt.Sprintf("stopped before memory ran out: %v", f.Limit) }

// Guard has the collector work harder as the limit nears. If the data in use
// still grows to the collector's target, it ends the context, so that the work
// stops with an error and not with a crash.
func Guard(ctx context.Context, l Limit) (_ context.Context, stop func()) {
	const interval = 20 * time.Millisecond
	target := unit.Bytes(float64(l.Bytes) * targetShare)
	if l.Name == goLimitName { // the collector knows it, and passing it does not end the program
		return ctx, func() {}
	}
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, int64(target)))
	ctx, cancel := context.WithCancelCause(ctx)
	var watching sync.WaitGroup
	watching.Go(func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for Live() < target-target/20 {
			select {
			case <-ticker.C:
			case <-ctx.Done():
				return
			}
		}
		cancel(Full{l})
	})
	return ctx, func() {
		cancel(nil)
		watching.Wait()
		debug.SetMemoryLimit(before)
	}
}
