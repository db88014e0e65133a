package cache

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/unit"
)

// slot is a small number that stands for a held key. Slots are reused.
type slot int32

// policy orders a store's entries for eviction.
type policy interface {
	add(at slot, size unit.Bytes) // after room has been made
	use(at slot)
	remove(at slot)
	evict() slot // picks an entry and forgets it; never called when empty
}

// admitter is a policy that is asked about an entry before room is made for it.
type admitter interface {
	admit(at slot, size unit.Bytes) bool
}

// policyEnv is what a store offers its policy.
type policyEnv struct {
	capacity    unit.Bytes
	nextUse     func(slot) int64
	fingerprint func(slot) uint64 // outlives the slot; only its equality means anything
}

type policyKind struct {
	build   func(policyEnv) policy
	offline bool // needs Options.NextUse
}

// policies is filled by the init function of each policy's file.
var policies = map[string]policyKind{}

func findPolicy(name string) policyKind {
	if name == "" {
		name = "lru"
	}
	return policies[name]
}

// Policies lists the eviction policies in alphabetical order.
func Policies() []string { return slices.Sorted(maps.Keys(policies)) }

// Offline reports whether a policy needs Options.NextUse.
func Offline(policy string) bool { return findPolicy(policy).offline }

// CheckPolicy refuses an unknown policy, and an offline one unless the caller
// knows the requests to come.
func CheckPolicy(name string, knowsFuture bool) error {
	switch kind := findPolicy(name); {
	case kind.build == nil:
		return fmt.Errorf("%q is not an eviction policy: choose from %s", name, strings.Join(Policies(), ", "))
	case kind.offline && !knowsFuture:
		return fmt.Errorf("the %s policy must know the requests to come, which this cache cannot", name)
	}
	return nil
}

// cell is the element of a per-slot table, which grows to hold it.
func cell[T any](table *[]T, at slot) *T {
	if missing := int(at) + 1 - len(*table); missing > 0 {
		*table = append(*table, make([]T, missing)...)
	}
	return &(*table)[at]
}
