package cli

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/prefetchlab/prefetchlab/internal/support/memory"
)

// How much garbage may build up, in percent of the live heap.
const (
	// A live role collects rarely, because each collection makes requests late.
	roleGCPercent = 250
	// Reading a log collects often, which saves memory and costs little.
	readingGCPercent = 60
)

// gcHeadroom is added to the garbage that a server may build up. With a small
// cache or none, it would otherwise collect dozens of times a second.
const gcHeadroom = 32 << 20

// reserveHeadroom makes the collector count gcHeadroom more as live, until release is
// called. Those bytes are never touched, so only the garbage takes memory. It gives way to
// the user's own GOGC, and where memory is short.
func reserveHeadroom() (release func()) {
	if os.Getenv("GOGC") != "" || memory.Find().Bytes < 32*gcHeadroom {
		return func() {}
	}
	reserved := make([]byte, gcHeadroom)
	return func() { runtime.KeepAlive(reserved) }
}

// simulationGCPercent allows about the same garbage beside any workload that has
// just been loaded. A small one then spends less time collecting, and a large one takes less memory.
func simulationGCPercent() int {
	const garbage, least, most = 128 << 20, 30, 150
	return int(min(max(100*garbage/max(memory.Live(), 1), least), most))
}

// setGCPercent gives way to the user's own GOGC.
func setGCPercent(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
