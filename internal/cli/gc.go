package cli

import (
	"os"
	"runtime/debug"
)

// How much garbage may build up, in percent of the live heap.
const (
	// A live role collects rarely, because each collection makes requests late.
	roleGCPercent = 250
	// A simulation collects often, which saves memory and costs little: most of
	// its heap is the workload, and it makes little garbage.
	experimentGCPercent = 60
)

// setGCPercent gives way to the user's own GOGC.
func setGCPercent(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
