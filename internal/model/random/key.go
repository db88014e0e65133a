package random

import "math/rand/v2"

// Key names one draw: the scenario's seed, narrowed by what the draw is for.
type Key uint64

// With narrows the key by a name.
func (k Key) With(name string) Key {
	h := uint64(k) ^ 0xcbf29ce484222325 // FNV-1a
	for i := range len(name) {
		h = (h ^ uint64(name[i])) * 0x100000001b3
	}
	return Key(h).Nth(len(name))
}

// Nth narrows the key by a count.
func (k Key) Nth(n int) Key {
	h := uint64(k) + (uint64(n)+1)*0x9e3779b97f4a7c15 // SplitMix64
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return Key(h ^ h>>31)
}

// Uniform is the key's value, strictly between 0 and 1.
func (k Key) Uniform() float64 { return (float64(k.Nth(0)>>12) + 0.5) / (1 << 52) }

// Rand starts a stream of draws from the key.
func (k Key) Rand() *rand.Rand { return rand.New(rand.NewPCG(uint64(k.Nth(1)), uint64(k.Nth(2)))) }
