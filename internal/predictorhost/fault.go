package predictorhost

import (
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
)

// FaultKind is a way for a predictor to fail.
type FaultKind string

// The kinds, which may serve as metric labels.
const (
	Panic   FaultKind = "panic"
	Hang    FaultKind = "hang"
	Rubbish FaultKind = "rubbish"
	Exit    FaultKind = "exit" // of exec's program
)

// Fault is one failure of a predictor.
type Fault struct {
	Predictor string
	Hook      string
	Kind      FaultKind
	Detail    string
}

func (f *Fault) Error() string {
	did := map[FaultKind]string{Panic: "panicked", Hang: "hung", Rubbish: "returned rubbish", Exit: "died"}[f.Kind]
	return fmt.Sprintf("predictor %s %s in %s: %s", f.Predictor, did, f.Hook, f.Detail)
}

type faults struct {
	first  atomic.Pointer[Fault]
	closed atomic.Bool
}

func (h *Host) fail(hook string, kind FaultKind, detail string) *Fault {
	f := &Fault{h.name, hook, kind, detail}
	h.faults.first.CompareAndSwap(nil, f)
	if h.env.OnFault != nil {
		h.env.OnFault(f)
	}
	return f
}

// panicked records a recovered value with the place that raised it. It must
// be called from the deferred function.
func (h *Host) panicked(hook string, value any) *Fault {
	if f, ok := value.(*Fault); ok { // how exec reports through hooks that return no error
		return h.fail(hook, f.Kind, f.Detail)
	}
	detail := fmt.Sprintf("%.300q", fmt.Sprint(value))
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !strings.Contains(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "internal/") {
			detail += fmt.Sprintf(" at %s:%d", frame.File[strings.LastIndexByte(frame.File, '/')+1:], frame.Line)
			break
		}
	}
	return h.fail(hook, Panic, detail)
}
