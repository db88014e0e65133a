//go:build !linux

package memory

// resourceLimits is empty, since other systems do not hold the heap to ulimit.
func resourceLimits() []Limit { return nil }
