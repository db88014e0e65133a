package browser

import (
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// A proxy cancels fetches that still wait for a connection. A browser never does.
func TestCancellingAWaitingFetchTakesItOutOfTheQueue(t *testing.T) {
	d := newFakeDriver(t, site(8, "a", "b"))
	pool := NewPool(d.config(parseScenario(t, "clients.connections=1"), nil).Dialer, d, 0)
	var fetches [8]Fetch // the even ones are for host a
	for i := range fetches {
		fetches[i].Object = workload.ObjectID(i)
	}
	for _, i := range []int{0, 1, 2, 3, 4} {
		pool.Enqueue(&fetches[i], workload.HostID(i%2))
	}
	pool.Dispatch(0)
	if sent := pool.Cancel(0, &fetches[2]) + pool.Cancel(0, &fetches[3]); sent != 0 {
		t.Errorf("%d bytes were sent for fetches that never left", sent)
	}
	pool.Release(0, d.end(0), true)
	pool.Release(0, d.end(0), true)
	pool.Dispatch(0)
	pool.Enqueue(&fetches[6], 0)
	pool.Cancel(0, &fetches[6])
	pool.TrySend(0, &fetches[5], 1) // nothing waits any more
	if want := []string{"send /0", "send //b/1", "send /4", "send //b/5"}; !slices.Equal(d.actions, want) {
		t.Errorf("got %q, want %q", d.actions, want)
	}
}
