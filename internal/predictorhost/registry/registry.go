// Package registry is the list of predictors in this build. It is separate
// from package predictor so that hosts can read the list without its being
// part of the public API.
package registry

import (
	"slices"
	"strings"
	"sync"
)

// Entry is one algorithm.
type Entry struct {
	Name    string
	Summary string
	BuiltIn bool
	Build   func() any // a predictor.Predictor; that package imports this one
}

var (
	mu      sync.RWMutex
	entries []Entry // by name
)

func search(name string) (int, bool) {
	return slices.BinarySearchFunc(entries, name, func(e Entry, name string) int { return strings.Compare(e.Name, name) })
}

// Add panics if the name is empty or taken.
func Add(e Entry) {
	mu.Lock()
	defer mu.Unlock()
	i, taken := search(e.Name)
	if taken || e.Name == "" || e.Name == "none" {
		panic(`predictor: the name "` + e.Name + `" is taken`)
	}
	entries = slices.Insert(entries, i, e)
}

// Find looks a name up.
func Find(name string) (Entry, bool) {
	mu.RLock()
	defer mu.RUnlock()
	if i, found := search(name); found {
		return entries[i], true
	}
	return Entry{}, false
}

// Names lists the algorithms in order.
func Names() []string {
	mu.RLock()
	defer mu.RUnlock()
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name
	}
	return names
}
