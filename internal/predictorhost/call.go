package predictorhost

// How a hook is called depends on who wrote the predictor, and on the clock:
//
// 	           virtual clock                live clock
// 	built in   directly                     under a mutex
// 	plug-in    directly, under a Watchdog   on a goroutine of its own, through a gate
//
// Panics are recovered in every case. Only a plug-in is suspected of hanging or
// of returning invalid hints, so only it pays for the timeout and the check.

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/predictor"
)

type hook uint8

const (
	getHints hook = iota
	updateStats
)

func (k hook) String() string { return [...]string{"GetHints", "UpdateStats"}[k] }

// call runs a hook with as much protection as this predictor and clock need.
func (h *Host) call(k hook, a *predictor.Access) []predictor.Hint {
	if h == nil || !h.env.Standalone && h.faults.first.Load() != nil || h.faults.closed.Load() {
		return nil
	}
	switch watchdog := h.env.Watchdog; {
	case h.builtIn && watchdog != nil:
		return h.invoke(k, a, true)
	case h.builtIn:
		h.mu.Lock()
		defer h.mu.Unlock()
		return slices.Clone(h.invoke(k, a, true))
	case watchdog != nil:
		call := watchdog.enter(h, k)
		hints := h.invoke(k, a, true)
		watchdog.leave(call)
		return h.checkHints(hints, a.URL)
	}
	return h.callThroughGate(k, *a)
}

// callThroughGate takes a copy of the access, since a call that hangs outlives its request.
func (h *Host) callThroughGate(k hook, a predictor.Access) []predictor.Hint {
	a.RequestHeader, a.ResponseHeader, a.Links = a.RequestHeader.Clone(), a.ResponseHeader.Clone(), slices.Clone(a.Links)
	if h.gate.concurrent && len(h.env.periodic) > 0 && h.mu.TryLock() {
		// One caller at a time looks after the periodic work.
		defer h.mu.Unlock()
		return h.await(k, &a, true)
	}
	return h.await(k, &a, !h.gate.concurrent)
}

func (h *Host) await(k hook, a *predictor.Access, doPeriodic bool) []predictor.Hint {
	var hints []predictor.Hint
	if !h.gate.run(h.timeout, func() { hints = slices.Clone(h.checkHints(h.invoke(k, a, doPeriodic), a.URL)) }) {
		_ = h.hung(k.String(), h.timeout) // Err reports it
		return nil
	}
	return hints
}

func (h *Host) hung(hook string, timeout time.Duration) *Fault {
	detail := fmt.Sprintf("no answer within %v", timeout)
	if _, isProgram := h.p.(*program); isProgram {
		detail += `; answer every "hints" call, with {"hints": []} for none, and ` + flushAnswers
	}
	return h.fail(hook, Hang, detail)
}

func (h *Host) invoke(k hook, a *predictor.Access, doPeriodic bool) []predictor.Hint {
	defer func() {
		if value := recover(); value != nil {
			_ = h.panicked(k.String(), value) // Err reports it
		}
	}()
	if doPeriodic {
		h.env.runDueWork(a.Time)
	}
	if k == getHints {
		return h.p.GetHints(*a)
	}
	h.p.UpdateStats(*a)
	return nil
}

// callSlow runs one of the predictor's rare and perhaps lengthy methods.
func (h *Host) callSlow(method string, f func() error) error {
	return h.callExclusive(method, max(initTimeout, h.timeout), f)
}

// callExclusive runs f between hooks, and names the predictor in its error.
func (h *Host) callExclusive(method string, timeout time.Duration, f func() error) error {
	var err error
	guarded := func() {
		defer func() {
			if value := recover(); value != nil {
				err = h.panicked(method, value)
			}
		}()
		err = f()
	}
	if h.builtIn {
		h.mu.Lock()
		defer h.mu.Unlock()
		guarded()
	} else if !h.gate.run(timeout, guarded) {
		return h.hung(method, timeout)
	}
	if fault := (*Fault)(nil); err == nil || errors.As(err, &fault) {
		return err
	}
	return fmt.Errorf("predictor %s: %w", h.name, err)
}
