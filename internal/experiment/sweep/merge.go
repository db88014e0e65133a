package sweep

import (
	"fmt"
	"maps"
	"slices"
)

// Read gives the result of the journals in dirs, which together hold one sweep.
// It refuses a missing, doubled or mismatched shard. A negative budget stands
// for the one that the sweep was run with.
func Read(budget float64, dirs ...string) (*Result, error) {
	var journals []*journal
	for _, dir := range dirs {
		paths := journalsIn(dir)
		if len(paths) == 0 {
			return nil, fmt.Errorf("%s holds no journal of a sweep (trials-I-of-N.jsonl)", dir)
		}
		for _, path := range paths {
			j, err := readJournal(path)
			if err != nil {
				return nil, err
			}
			journals = append(journals, j)
		}
	}
	slices.SortStableFunc(journals, func(a, b *journal) int { return a.Shard.Index - b.Shard.Index })
	if err := checkShards(journals); err != nil {
		return nil, err
	}
	all := journals[0]
	for _, j := range journals[1:] {
		maps.Copy(all.entries, j.entries)
	}
	if slices.ContainsFunc(journals, func(j *journal) bool { return j.Program != all.Program }) {
		all.Warnings = append(all.Warnings, "The shards were run by different executables of one version.")
	}
	if budget >= 0 {
		all.Budget = budget
	}
	return all.result(), nil
}

// checkShards takes the journals in order of shard.
func checkShards(journals []*journal) error {
	first := journals[0]
	for i, j := range journals[1:] {
		if what := mismatch(&first.header, &j.header); what != "" {
			return fmt.Errorf("mismatched shards: %s and %s differ in %s, so they are not parts of one sweep", first.path, j.path, what)
		}
		if j.Shard == journals[i].Shard {
			return fmt.Errorf("shard %v is doubled: it is in both %s and %s", j.Shard, journals[i].path, j.path)
		}
	}
	for i := range first.Shard.Count {
		if i == len(journals) || journals[i].Shard.Index != i+1 {
			return fmt.Errorf("shard %v is missing: name the folder of every shard", Shard{i + 1, first.Shard.Count})
		}
	}
	return nil
}

// mismatch names what keeps two journals from being parts of one sweep.
func mismatch(a, b *header) string {
	switch {
	case a.Digest != b.Digest || a.trials() != b.trials():
		return "scenario, grid, seeds or input files"
	case a.Build != b.Build:
		return "the version of prefetchlab"
	case a.Shard.Count != b.Shard.Count:
		return "the number of shards"
	}
	return ""
}
