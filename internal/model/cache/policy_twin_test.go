package cache_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/unit"
)

// The twins say each policy again, with slices and searches.

type twinEntry struct {
	keyed
	uses, last int
	floor      float64 // of GDSF, at the last use
	marked     bool
}

type twinQueue []twinEntry

func (q twinQueue) find(key int) int {
	return slices.IndexFunc(q, func(e twinEntry) bool { return e.key == key })
}

func (q twinQueue) bytes() (sum unit.Bytes) {
	for _, e := range q {
		sum += e.size
	}
	return sum
}

func (q *twinQueue) take(i int) twinEntry {
	e := (*q)[i]
	*q = slices.Delete(*q, i, i+1)
	return e
}

// rankedTwin evicts the entry of least worth, and of those the one unused longest.
func rankedTwin(worth func(e twinEntry, place int) float64) func(unit.Bytes, []keyed) []int {
	return func(capacity unit.Bytes, requests []keyed) (evicted []int) {
		var held twinQueue
		floor := 0.0
		for now, r := range requests {
			if i := held.find(r.key); i >= 0 {
				held[i] = twinEntry{keyed: r, uses: held[i].uses + 1, last: now, floor: floor}
				continue
			}
			for held.bytes()+r.size > capacity {
				victim := 0
				for i, e := range held {
					if w, least := worth(e, i), worth(held[victim], victim); w < least || w == least && e.last < held[victim].last {
						victim = i
					}
				}
				floor = worth(held[victim], victim)
				evicted = append(evicted, held.take(victim).key)
			}
			held = append(held, twinEntry{keyed: r, uses: 1, last: now, floor: floor})
		}
		return evicted
	}
}

// sieveTwin keeps its hand as a place in the slice.
func sieveTwin(capacity unit.Bytes, requests []keyed) (evicted []int) {
	var held twinQueue
	hand := 0
	for _, r := range requests {
		if i := held.find(r.key); i >= 0 {
			held[i].marked = true
			continue
		}
		for held.bytes()+r.size > capacity {
			for ; held[hand].marked; hand = (hand + 1) % len(held) {
				held[hand].marked = false
			}
			if evicted = append(evicted, held.take(hand).key); hand == len(held) {
				hand = 0
			}
		}
		held = append(held, twinEntry{keyed: r})
	}
	return evicted
}

// s3Twin measures its three queues in bytes.
func s3Twin(capacity unit.Bytes, requests []keyed) (evicted []int) {
	var small, main, ghosts twinQueue
	mainCap := capacity - capacity/10
	for _, r := range requests {
		into := &small
		if i := small.find(r.key); i >= 0 {
			small[i].uses++
			continue
		} else if i := main.find(r.key); i >= 0 {
			main[i].uses = min(main[i].uses+1, 3)
			continue
		} else if r.size > capacity/10 {
			continue
		} else if i := ghosts.find(r.key); i >= 0 {
			ghosts.take(i)
			into = &main
		}
		for small.bytes()+main.bytes()+r.size > capacity {
			if main.bytes() > mainCap || len(small) == 0 {
				if e := main.take(0); e.uses > 0 {
					main = append(main, twinEntry{keyed: e.keyed, uses: e.uses - 1})
				} else {
					evicted = append(evicted, e.key)
				}
			} else if e := small.take(0); e.uses > 1 {
				main = append(main, twinEntry{keyed: e.keyed})
			} else {
				for ghosts, evicted = append(ghosts, e), append(evicted, e.key); ghosts.bytes() > mainCap; {
					ghosts.take(0)
				}
			}
		}
		*into = append(*into, twinEntry{keyed: r})
	}
	return evicted
}

func TestPoliciesEvictAsTheirTwins(t *testing.T) {
	for policy, twin := range map[string]func(unit.Bytes, []keyed) []int{
		"lru":     rankedTwin(func(e twinEntry, _ int) float64 { return float64(e.last) }),
		"fifo":    rankedTwin(func(_ twinEntry, place int) float64 { return float64(place) }),
		"lfu":     rankedTwin(func(e twinEntry, _ int) float64 { return float64(e.uses) }),
		"largest": rankedTwin(func(e twinEntry, _ int) float64 { return -float64(e.size) }),
		"gdsf":    rankedTwin(func(e twinEntry, _ int) float64 { return e.floor + float64(e.uses)/float64(e.size) }),
		"sieve":   sieveTwin,
		"s3-fifo": s3Twin,
	} {
		for seed := range uint64(30) {
			random := rand.New(rand.NewPCG(seed, 3))
			capacity, requests := unit.Bytes(40+random.IntN(200)), make([]keyed, 1000)
			for i := range requests {
				key := random.IntN(1 + random.IntN(120))
				requests[i] = keyed{key, unit.Bytes(1 + key*7%13)}
			}
			_, got := replayStore(policy, capacity, requests)
			if want := twin(capacity, requests); len(want) == 0 || !slices.Equal(got, want) {
				t.Fatalf("%s, seed %d: evicted\n%v\nand its twin\n%v", policy, seed, got, want)
			}
		}
	}
}
