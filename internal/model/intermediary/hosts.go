package intermediary

import (
	"maps"
	"slices"
	"strings"
)

// MaxHosts is how many hosts of one reverse proxy have a predictor each.
const MaxHosts = 16

// Counts are halved after so many requests, or when so many names are being counted.
const (
	countsHalfLife = 10_000
	maxCounted     = 1024
)

// leadToReplace is by how many requests, beyond twice its count, a host must lead one that it replaces.
const leadToReplace = 50

// Hosts gives the busiest hosts of a reverse proxy a place each, numbered from 0.
// Anyone can make up a Host, so the first to come do not keep a place for good: a
// far busier host takes that of the quietest. Place 0 never changes hands.
type Hosts struct {
	placed   []string
	counts   map[string]int
	requests int // since the counts were halved
}

// Place counts a request for host. It returns that host's place, or -1 if it has
// none, and reports whether it has only now been given it.
func (h *Hosts) Place(host string) (place int, isNew bool) {
	h.count(host)
	if place = slices.Index(h.placed, host); place >= 0 {
		return place, false
	}
	if len(h.placed) < MaxHosts {
		h.placed = append(h.placed, strings.Clone(host))
		return len(h.placed) - 1, true
	}
	quietest := slices.MinFunc(h.placed[1:], func(a, b string) int { return h.counts[a] - h.counts[b] })
	if h.counts[host] < 2*h.counts[quietest]+leadToReplace {
		return -1, false
	}
	place = slices.Index(h.placed, quietest)
	h.placed[place] = strings.Clone(host)
	return place, true
}

func (h *Hosts) count(host string) {
	if h.counts == nil {
		h.counts = map[string]int{}
	}
	for h.requests++; h.requests > countsHalfLife || len(h.counts) >= maxCounted; h.requests = 0 {
		for name := range h.counts {
			h.counts[name] /= 2
		}
		maps.DeleteFunc(h.counts, func(_ string, n int) bool { return n == 0 })
	}
	h.counts[strings.Clone(host)]++
}
