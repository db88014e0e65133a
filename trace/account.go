package trace

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// maxSamples is how many places are kept for each reason.
const maxSamples = 3

// Account says what became of every line: Lines is Replayable plus the counts
// of Skipped. It covers the whole log, even if the caller stopped early.
type Account struct {
	Format     string   // that of most requests
	Files      []string // oldest first
	Lines      int      // an entry of a HAR file counts as one
	Parsed     int      // lines read as a request of any kind
	Replayable int
	Crawlers   int       // replayable requests from crawlers and monitors
	Prefetches int       // replayable requests that were prefetches
	Skipped    []Skipped // commonest first
	Example    *Example  // a line in the format of most requests; nil if there is none

	Notes    []string // how the log was read, in whole sentences
	Warnings []string // what undermines results drawn from it
}

// Skipped counts the lines that are not replayed for one reason.
type Skipped struct {
	Reason  string
	Count   int
	Samples []Place // the first few
}

// Place is a line of a file, counted from 1.
type Place struct {
	File string
	Line int
}

func (p Place) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// skips gathers Skipped lines. There are few reasons, so a list will do.
type skips []Skipped

func (s *skips) add(reason string, count int, samples ...Place) {
	i := slices.IndexFunc(*s, func(k Skipped) bool { return k.Reason == reason })
	if i < 0 {
		i, *s = len(*s), append(*s, Skipped{Reason: reason})
	}
	k := &(*s)[i]
	k.Count += count
	k.Samples = append(k.Samples, samples[:min(len(samples), maxSamples-len(k.Samples))]...)
}

func (s skips) count(why logformat.Reason) int {
	if i := slices.IndexFunc(s, func(k Skipped) bool { return k.Reason == string(why) }); i >= 0 {
		return s[i].Count
	}
	return 0
}

func (s skips) commonestFirst() []Skipped {
	slices.SortFunc(s, func(a, b Skipped) int { return cmp.Or(b.Count-a.Count, cmp.Compare(a.Reason, b.Reason)) })
	return s
}
