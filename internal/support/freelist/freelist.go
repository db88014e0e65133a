// Package freelist lets a simulation reuse the values that it has finished
// with, in place of allocating new ones for every request.
//
// It is kept because it pays. With no free lists, replaying half a million log
// lines takes 40% more CPU time. Without the list of clients alone, or that of
// fetches alone, it takes 10% more.
package freelist

// List holds values that are no longer in use. A nil List never reuses a value.
// A List is not safe for concurrent use.
type List[T any] struct{ free []*T }

// Take returns a used value, with its old contents, or else a new one.
func (l *List[T]) Take() *T {
	if l == nil || len(l.free) == 0 {
		return new(T)
	}
	last := len(l.free) - 1
	v := l.free[last]
	l.free = l.free[:last]
	return v
}

// Put offers v for reuse. Nothing else may still point to it.
func (l *List[T]) Put(v *T) {
	if l != nil {
		l.free = append(l.free, v)
	}
}
