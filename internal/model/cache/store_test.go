package cache_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/unit"
)

// keyed is a request to a store.
type keyed struct {
	key  int
	size unit.Bytes
}

// replayStore stores every miss, and returns the hits and the keys evicted.
func replayStore(policy string, capacity unit.Bytes, requests []keyed) (hits int, evicted []int) {
	coming := map[int][]int64{}
	for i, r := range requests {
		coming[r.key] = append(coming[r.key], int64(i))
	}
	s := cache.NewStore[int, struct{}](cache.Options[int]{
		Capacity: capacity, Policy: policy,
		OnEvict: func(key int) { evicted = append(evicted, key) },
		NextUse: func(key int) int64 {
			if len(coming[key]) == 0 {
				return cache.Never
			}
			return coming[key][0]
		},
	})
	for _, r := range requests {
		coming[r.key] = coming[r.key][1:]
		if _, ok := s.Get(r.key); ok {
			hits++
		} else {
			s.Put(r.key, struct{}{}, r.size)
		}
	}
	return hits, evicted
}

// spelt reads a request from each letter, of one byte unless sizes says otherwise.
func spelt(letters string, sizes map[rune]unit.Bytes) (requests []keyed) {
	for _, letter := range strings.ReplaceAll(letters, " ", "") {
		requests = append(requests, keyed{int(letter), max(sizes[letter], 1)})
	}
	return requests
}

func TestPoliciesOnWorkedExamples(t *testing.T) {
	for _, c := range []struct {
		policy, why string
		capacity    unit.Bytes
		requests    string
		sizes       map[rune]unit.Bytes
		evicted     string
	}{
		{"lru", "a use moves a to the back", 3, "abc a def", nil, "bca"},
		{"lru", "a large object takes the room of two", 3, "abc D", map[rune]unit.Bytes{'D': 2}, "ab"},
		{"lru", "what cannot fit evicts nothing", 3, "abc D", map[rune]unit.Bytes{'D': 4}, ""},
		{"fifo", "a use changes nothing", 3, "abc a def", nil, "abc"},
		{"sieve", "the hand passes a, and does not turn back for it", 3, "abc a def", nil, "bcd"},
		{"sieve", "with all marked it goes right round", 3, "abc abc d", nil, "a"},
		{"lfu", "newcomers push out one another", 3, "aaa bb c d e", nil, "cd"},
		{"lfu", "of equals, the one unused longest", 2, "ab ba c", nil, "b"},
		{"largest", "however popular", 6, "aBC CCC d EF", map[rune]unit.Bytes{'B': 2, 'C': 3, 'E': 2, 'F': 2}, "CB"},
		// A ranks 3/4 and B 1/2. B goes, and C enters at 1/2 + 1/2, which is above A.
		{"gdsf", "ranks rise with each eviction", 6, "AAA B C D", map[rune]unit.Bytes{'A': 4, 'B': 2, 'C': 2, 'D': 2}, "BA"},
		// a was used twice and moves on, b only once. Back as a ghost, b outlasts the nine after it.
		{"s3-fifo", "one-timers leave first", 10, "aaa bb cdefghij k b lmnopqrst", nil, "bcdefghijkl"},
		{"s3-fifo", "more than a tenth is not stored", 10, "abcdefghij K", map[rune]unit.Bytes{'K': 2}, ""},
		{"belady", "the one needed last", 3, "abc d ab c abc", nil, "cd"},
	} {
		_, keys := replayStore(c.policy, c.capacity, spelt(c.requests, c.sizes))
		evicted := ""
		for _, key := range keys {
			evicted += string(rune(key))
		}
		if evicted != c.evicted {
			t.Errorf("%s, %s: %q evicts %q, want %q", c.policy, c.why, c.requests, evicted, c.evicted)
		}
	}
}

// This is known as Belady's anomaly.
func TestFIFOCanMissMoreWithMoreRoom(t *testing.T) {
	requests := spelt("abcd abe abcde", nil)
	for capacity, want := range map[unit.Bytes]int{3: 9, 4: 10} {
		if hits, _ := replayStore("fifo", capacity, requests); len(requests)-hits != want {
			t.Errorf("%d misses with room for %d, want %d", len(requests)-hits, capacity, want)
		}
	}
}

// mostHits tries every choice of victim.
func mostHits(held []int, capacity int, requests []keyed) (best int) {
	if len(requests) == 0 {
		return 0
	}
	key, rest := requests[0].key, requests[1:]
	switch {
	case slices.Contains(held, key):
		return 1 + mostHits(held, capacity, rest)
	case len(held) < capacity:
		return mostHits(append(slices.Clip(held), key), capacity, rest)
	}
	for i := range held {
		other := slices.Clone(held)
		other[i] = key
		best = max(best, mostHits(other, capacity, rest))
	}
	return best
}

func TestBeladyIsOptimalForEqualSizes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		requests := make([]keyed, 14)
		for i := range requests {
			requests[i] = keyed{random.IntN(6), 1}
		}
		if hits, _ := replayStore("belady", 3, requests); hits != mostHits(nil, 3, requests) {
			t.Fatalf("%v: %d hits, but %d can be had", requests, hits, mostHits(nil, 3, requests))
		}
	}
}

func TestBeladyForgetsARequestThatNeverCame(t *testing.T) {
	next := map[string]int64{"a": 1, "b": 5}
	s := cache.NewStore[string, int](cache.Options[string]{Capacity: 2, Policy: "belady", NextUse: func(key string) int64 { return next[key] }})
	s.Put("a", 0, 1)
	s.Put("b", 0, 1)
	next["a"] = cache.Never
	s.Put("c", 0, 1)
	if _, held := s.Peek("b"); !held {
		t.Error("b, which is still to be asked for, went in place of a")
	}
}

func TestStoreKeepsItsLimitsAndItsAccount(t *testing.T) {
	type kept struct {
		value int
		size  unit.Bytes
	}
	for _, policy := range cache.Policies() {
		for seed := range uint64(20) {
			random := rand.New(rand.NewPCG(seed, 2))
			want, evictions := map[int]kept{}, int64(0)
			opts := cache.Options[int]{
				Capacity: unit.Bytes(random.IntN(300)), MaxEntries: random.IntN(3) * 8, Policy: policy,
				NextUse: func(key int) int64 { return int64(key * 7 % 11) },
				OnEvict: func(key int) { delete(want, key); evictions++ },
			}
			s := cache.NewStore[int, int](opts)
			for step := range 1000 {
				key := random.IntN(40)
				old, held := want[key]
				switch op := random.IntN(20); {
				case op == 0:
					s.Evict()
				case op < 3:
					if delete(want, key); s.Remove(key) != held {
						t.Fatalf("%s, seed %d: Remove(%d) is not %v", policy, seed, key, held)
					}
				case op < 10:
					if value, ok := s.Get(key); ok != held || value != old.value {
						t.Fatalf("%s, seed %d: Get(%d) = %d, %v; want %d, %v", policy, seed, key, value, ok, old.value, held)
					}
				default:
					size := []unit.Bytes{0, 1, 5, 5, 20, 90, opts.Capacity, opts.Capacity + 1}[random.IntN(8)]
					if delete(want, key); s.Put(key, step, size) {
						want[key] = kept{step, size}
					}
				}
				var used unit.Bytes
				for _, k := range want {
					used += k.size
				}
				if s.Used() != used || s.Len() != len(want) || s.Evictions() != evictions ||
					used > opts.Capacity || opts.MaxEntries > 0 && len(want) > opts.MaxEntries {
					t.Fatalf("%s, seed %d, step %d: %d B in %d entries; want %d in %d, within %d in %d",
						policy, seed, step, s.Used(), s.Len(), used, len(want), opts.Capacity, opts.MaxEntries)
				}
			}
		}
	}
}

func TestStoreOfNoSizeAndOfAnySize(t *testing.T) {
	if cache.NewStore[int, int](cache.Options[int]{}).Put(1, 1, 0) {
		t.Error("a store of size 0 took an empty body")
	}
	s := cache.NewStore[int, int](cache.Options[int]{Capacity: unit.Unlimited})
	for key := range 100 {
		s.Put(key, key, 1<<40)
	}
	if s.Len() != 100 || s.Evict() {
		t.Errorf("an unlimited store holds %d of 100", s.Len())
	}
}

func TestCheckPolicyNamesTheChoices(t *testing.T) {
	if err := cache.CheckPolicy("mru", true); err == nil || !strings.Contains(err.Error(), "lru, s3-fifo") {
		t.Errorf("an unknown policy gives %v", err)
	}
	if cache.CheckPolicy("belady", false) == nil || cache.CheckPolicy("belady", true) != nil {
		t.Error("belady must be accepted only where the future is known")
	}
}
