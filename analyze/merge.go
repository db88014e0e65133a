package analyze

import (
	"cmp"
	"fmt"
	"slices"
)

func (f *logFile) writer() string {
	if f.Shards > 1 {
		return fmt.Sprintf("%s shard %d/%d", f.Role, f.Shard, f.Shards)
	}
	return f.Role
}

// add takes one more log of the run, unless it repeats or contradicts another.
func (r *runLogs) add(f logFile) error {
	if f.Shards > 1 && (f.Shard < 1 || f.Shard > f.Shards) {
		return fmt.Errorf("%s: there is no shard %d/%d", f.path, f.Shard, f.Shards)
	}
	for _, other := range r.files {
		if what := mismatch(&other, &f); what != "" {
			return fmt.Errorf("mismatched logs: %s and %s differ in %s, so they are not parts of one run", other.path, f.path, what)
		}
		if other.writer() == f.writer() {
			return fmt.Errorf("%s is doubled: it is in both %s and %s", f.writer(), other.path, f.path)
		}
	}
	r.files = append(r.files, f)
	h := &r.header
	h.Runs, h.Requests, h.Proxies = max(h.Runs, f.Runs), max(h.Requests, f.Requests), max(h.Proxies, f.Proxies)
	h.Speed, h.Start, h.Digest = cmp.Or(h.Speed, f.Speed), cmp.Or(h.Start, f.Start), cmp.Or(h.Digest, f.Digest)
	h.Title, h.Build, h.Scenario = cmp.Or(h.Title, f.Title), cmp.Or(h.Build, f.Build), cmp.Or(h.Scenario, f.Scenario)
	h.Audience, h.Timing, h.Network = cmp.Or(h.Audience, f.Audience), cmp.Or(h.Timing, f.Timing), cmp.Or(h.Network, f.Network)
	h.Roles, h.Notes, h.Warnings = union(h.Roles, f.Roles), union(h.Notes, f.Notes), union(h.Warnings, f.Warnings)
	return nil
}

// mismatch names what two logs of a run disagree on.
func mismatch(a, b *logFile) string {
	switch {
	case differ(a.Digest, b.Digest):
		return "scenario or workload"
	case differ(a.Requests, b.Requests), differ(a.Start.UTC(), b.Start.UTC()):
		return "workload"
	case a.Clock != b.Clock, differ(a.Speed, b.Speed):
		return "clock or speed"
	case differ(a.Began.UTC(), b.Began.UTC()):
		return "start time"
	case a.Order != b.Order:
		return "their place among the runs"
	case a.Role == b.Role && max(a.Shards, 1) != max(b.Shards, 1):
		return "the number of shards"
	}
	return ""
}

// differ reports whether both are known and are not the same.
func differ[T comparable](a, b T) bool {
	var unknown T
	return a != unknown && b != unknown && a != b
}

// checkShards relies on the files' order, by role and shard.
func (r *runLogs) checkShards() error {
	for i := 0; i < len(r.files); {
		first := r.files[i]
		for shard := 1; shard <= max(first.Shards, 1); shard, i = shard+1, i+1 {
			if first.Shards > 1 && (i == len(r.files) || r.files[i].Role != first.Role || r.files[i].Shard != shard) {
				return fmt.Errorf("%s shard %d/%d is missing: name the folder of every shard", first.Role, shard, first.Shards)
			}
		}
	}
	return nil
}

func (r *runLogs) missingRoles() []string {
	return slices.DeleteFunc(slices.Clone(r.header.Roles), func(role string) bool {
		return slices.ContainsFunc(r.files, func(f logFile) bool { return f.Role == role })
	})
}
