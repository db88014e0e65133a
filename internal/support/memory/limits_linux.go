package memory

import (
	"fmt"
	"math"
	"os"
	"syscall"

	"github.com/prefetchlab/prefetchlab/unit"
)

// resourceLimits gives what ulimit leaves. The runtime has mapped much before
// the program starts, and that counts against these limits though it is unused.
func resourceLimits() (limits []Limit) {
	var mapped, data, unused int64 // pages
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(text), &mapped, &unused, &unused, &unused, &unused, &data) // without them, nothing is taken off
	}
	for _, kind := range []struct {
		resource int
		pages    int64
		name     string
	}{{syscall.RLIMIT_DATA, data, "what ulimit -d leaves"}, {syscall.RLIMIT_AS, mapped, "what ulimit -v leaves"}} {
		var l syscall.Rlimit
		if syscall.Getrlimit(kind.resource, &l) == nil && l.Cur < math.MaxInt64 {
			limits = append(limits, Limit{unit.Bytes(max(int64(l.Cur)-kind.pages*int64(os.Getpagesize()), 1)), kind.name})
		}
	}
	return limits
}
