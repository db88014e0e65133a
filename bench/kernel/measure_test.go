//go:build bench && linux

package kernel

import (
	"cmp"
	"slices"
	"sync"
	"testing"
	"time"
)

// Clients start at a pace that keeps the machine from being what is measured.
const (
	bytesPerSecond = 12_000_000
	betweenClients = 5 * time.Millisecond // a handshake takes about 1 ms of processor
)

// measure gives the seconds that each client of each cell took on Linux.
func (l *linux) measure(t *testing.T, cells []cell) [][]float64 {
	type client struct{ cell, nth int }
	var clients []client
	seconds := make([][]float64, len(cells))
	for i, c := range cells {
		seconds[i] = make([]float64, c.clients)
		for nth := range c.clients {
			clients = append(clients, client{i, nth})
		}
	}
	// A cell's clients are spread over the whole run, so a busy moment spoils few of them.
	place := func(c client) float64 { return float64(c.nth) / float64(cells[c.cell].clients) }
	slices.SortStableFunc(clients, func(a, b client) int { return cmp.Compare(place(a), place(b)) })

	var all sync.WaitGroup
	for _, c := range clients {
		cell := cells[c.cell]
		all.Go(func() {
			took, err := l.play(cell.visit.of(c.nth), cell.link)
			if err != nil {
				t.Errorf("%v: %v", cell, err)
			}
			seconds[c.cell][c.nth] = took.Seconds()
		})
		time.Sleep(max(betweenClients, time.Duration(cell.visit.bytes())*time.Second/bytesPerSecond))
	}
	all.Wait()
	mean, p99 := l.relay.lateness()
	t.Logf("the relay wrote packets %v late on average, and %v at the 99th percentile", mean, p99)
	return seconds
}
