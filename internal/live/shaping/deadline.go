package shaping

import (
	"sync"
	"time"
)

// deadline is that of a Conn's reads or of its writes.
type deadline struct {
	wake Signal // for which the read or write waits

	mu    sync.Mutex
	at    time.Time // zero: none
	timer *time.Timer
}

func (d *deadline) set(at time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch d.at = at; {
	case at.IsZero():
		if d.timer != nil {
			d.timer.Stop()
		}
	case d.timer == nil:
		d.timer = time.AfterFunc(time.Until(at), d.wake.Raise)
	default:
		d.timer.Reset(time.Until(at))
	}
}

func (d *deadline) passed() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return !d.at.IsZero() && time.Until(d.at) <= 0
}
