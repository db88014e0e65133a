package clientemu

// A browser often makes several requests at one moment, and a predictor learns
// from their order. Each is sent by a goroutine, and goroutines would reach a
// shaped link in any order. So each takes a place in a line, inside the loop, and
// waits for the one before it to have reached the link.

import (
	"context"
	"sync"
)

// line hands out places. The zero line is empty.
type line struct{ last *place }

// place is one sender's. All methods do nothing on a nil place.
type place struct {
	before *place
	left   chan struct{}
	life   context.Context // its end gives up the place too
	once   sync.Once
}

// join gives the last place to a sender that lives as long as life.
func (l *line) join(life context.Context) *place {
	l.last = &place{before: l.last, left: make(chan struct{}), life: life}
	return l.last
}

// wait returns when it is p's turn. Only p's sender calls it.
func (p *place) wait() {
	if p == nil || p.before == nil {
		return
	}
	select {
	case <-p.before.left:
	case <-p.before.life.Done():
	}
	p.before = nil // or the whole line would stay in memory
}

// leave lets the next sender go. It may be called more than once.
func (p *place) leave() {
	if p != nil {
		p.once.Do(func() { close(p.left) })
	}
}
