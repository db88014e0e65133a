package memory

import (
	"context"
	"errors"
	"runtime"
	"runtime/debug"
	"testing"
)

func TestGuardEndsTheContextWhenDataOutgrowsTheLimit(t *testing.T) {
	before := debug.SetMemoryLimit(-1)
	l := Limit{Measure() + 64<<20, "the test's limit"}
	ctx, stop := Guard(t.Context(), l)
	if ctx.Err() != nil || debug.SetMemoryLimit(-1) >= int64(l.Bytes) {
		t.Errorf("at first: %v, with a target of %d", ctx.Err(), debug.SetMemoryLimit(-1))
	}
	data := make([]byte, l.Bytes)
	Measure()
	<-ctx.Done()
	runtime.KeepAlive(data)
	stop()
	if !errors.Is(context.Cause(ctx), Full{l}) || debug.SetMemoryLimit(-1) != before {
		t.Errorf("got %v, and the collector's limit is left at %d", context.Cause(ctx), debug.SetMemoryLimit(-1))
	}
}
