package stats

import "iter"

const chunkLen = 1 << 12

// Array is like a slice, but is stored in chunks and so grows without copying.
// Growing never doubles its memory, and pointers to its elements stay valid. A
// chunk is allocated only when one of its elements is first used.
type Array[T any] struct {
	chunks []*[chunkLen]T
	n      int
}

// Len is one more than the highest index used.
func (a *Array[T]) Len() int { return a.n }

// At is element i, made zero if it is new.
func (a *Array[T]) At(i int) *T {
	c := i / chunkLen
	for c >= len(a.chunks) {
		a.chunks = append(a.chunks, nil)
	}
	if a.chunks[c] == nil {
		a.chunks[c] = new([chunkLen]T)
	}
	a.n = max(a.n, i+1)
	return &a.chunks[c][i%chunkLen]
}

// Append adds v at the end.
func (a *Array[T]) Append(v T) { *a.At(a.n) = v }

// Get is element i, or zero. It does not change a.
func (a *Array[T]) Get(i int) (v T) {
	if i < a.n && a.chunks[i/chunkLen] != nil {
		v = a.chunks[i/chunkLen][i%chunkLen]
	}
	return v
}

// All yields the elements in order. It may skip ones that were never used.
func (a *Array[T]) All() iter.Seq2[int, T] {
	return func(yield func(int, T) bool) {
		for c, chunk := range a.chunks {
			if chunk == nil {
				continue
			}
			for i, v := range chunk[:min(chunkLen, a.n-c*chunkLen)] {
				if !yield(c*chunkLen+i, v) {
					return
				}
			}
		}
	}
}

// Values is All without the indexes.
func (a *Array[T]) Values() iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, v := range a.All() {
			if !yield(v) {
				return
			}
		}
	}
}
