package predictorhost

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Watchdog notices a plug-in that hangs on the virtual clock. A goroutine and a
// timer for each call would be too slow there, so hooks are called directly and
// each call only publishes its number. The Watchdog looks at that number now and
// then. If it stays the same for the whole timeout, the call has hung.
//
// The zero value is ready for one Run.
type Watchdog struct {
	calls   uint64
	current atomic.Uint64 // the call under way, as its number times two plus its hook; or 0
	host    atomic.Pointer[Host]
}

const watchPeriod = 100 * time.Millisecond

// Run returns what simulate returns, or a *Fault if a hook hangs in it. Then
// simulate is abandoned: should the hook ever return, only its deferred calls run.
func (w *Watchdog) Run(simulate func() error) error {
	done := make(chan error, 1)
	go func() { done <- simulate() }()
	ticker := time.NewTicker(watchPeriod)
	defer ticker.Stop()
	var last uint64
	var stuck time.Duration // counted in ticks, so that time spent suspended (Ctrl-Z) is no hang
	for {
		select {
		case err := <-done:
			return err
		case <-ticker.C:
		}
		call := w.current.Load()
		if call == 0 || call != last {
			last, stuck = call, 0
			continue
		}
		h := w.host.Load()
		if stuck += watchPeriod; stuck >= h.timeout && w.current.CompareAndSwap(call, 0) {
			h.gate.overdue.Add(1) // it is still in that call, so make no other
			h.kill()
			return h.hung(hook(call%2).String(), h.timeout)
		}
	}
}

func (w *Watchdog) enter(h *Host, k hook) (call uint64) {
	if w.host.Load() != h {
		w.host.Store(h)
	}
	w.calls++
	call = 2*w.calls + uint64(k)
	w.current.Store(call)
	return call
}

func (w *Watchdog) leave(call uint64) {
	if !w.current.CompareAndSwap(call, 0) {
		runtime.Goexit() // Run has given up, and its caller has moved on
	}
}
