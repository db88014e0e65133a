package testkit

import (
	"os"
	"testing"
	"time"

	"go.uber.org/goleak"
)

// NoLeaks fails the test if it leaves a goroutine or a file descriptor behind.
// Call it first, so that it checks after the test's other clean-ups. The test
// must not be parallel.
func NoLeaks(t testing.TB) {
	t.Helper()
	FreeAddr(t) // the first socket opens the poller's descriptors for good
	running, files := goleak.IgnoreCurrent(), descriptors()
	t.Cleanup(func() {
		// goleak waits under a second, which is too short on a busy machine.
		deadline := time.Now().Add(30 * time.Second)
		for goleak.Find(running) != nil || descriptors() > files {
			if time.Now().After(deadline) {
				t.Fatalf("descriptors went from %d to %d; goroutines: %v", files, descriptors(), goleak.Find(running))
			}
			time.Sleep(5 * time.Millisecond)
		}
	})
}

// descriptors is 0 on a system that does not list them.
func descriptors() int {
	open, _ := os.ReadDir("/dev/fd")
	return len(open)
}
