package trace

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"sync"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logfile"
	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// batch is what some consecutive lines come to. Its line numbers count from its own start.
type batch struct {
	lines   int
	skipped skips
	sources []*source // by the source number in its records
	findings

	// The first line that was meant as a request and is not one, and the first with an ambiguous date.
	unread, ambiguous sample
	// lastKind is that of the last request that a line break ended.
	lastKind logformat.Kind

	packed  []byte
	index   []indexEntry
	entry   logformat.Entry
	crawler map[string]bool // by User-Agent; it outlasts the batch

	lastAgent     string // it shares the memory of the batch's block
	lastIsCrawler bool
}

// findings are counts over requests that do not depend on their source.
type findings struct {
	clients    clientCounts
	ids        idCounts
	droppedIDs int    // requests whose query had a request ID of a known platform
	mapped     uint32 // the user's names that were seen
}

func (f *findings) count(e *logformat.Entry) {
	f.clients.count(e)
	f.ids.count(e)
	f.mapped |= e.Mapped
	if e.DroppedID {
		f.droppedIDs++
	}
}

func (f *findings) merge(other findings) {
	f.clients.merge(other.clients)
	f.ids.merge(other.ids)
	f.mapped |= other.mapped
	f.droppedIDs += other.droppedIDs
}

type sample struct {
	line      int
	text      string
	why       logformat.Reason
	following []string // the next few that were not read either, from which a layout can be worked out
}

// Bounds on a sample's following lines.
const mostFollowing, longestFollowing = 50, 4 << 10

type indexEntry struct {
	start    int64
	from, to uint32 // in packed
}

var batches = sync.Pool{New: func() any { return &batch{crawler: map[string]bool{}} }}

func newBatch() *batch {
	b := batches.Get().(*batch)
	*b = batch{packed: b.packed[:0], index: b.index[:0], crawler: b.crawler}
	return b
}

// scanBlock reads a block's lines, and leaves scanner ready for the next block.
func scanBlock(block logfile.Block, scanner *logformat.Scanner) *batch {
	b := newBatch()
	for line, ended := range block.Lines() {
		fresh := scanner.Fresh()
		why := logformat.Continued
		if line != logfile.Continuation {
			why = scanner.Scan(line, &b.entry)
		}
		if why == logformat.Heading && fresh && b.lines <= maxTitleLines {
			b.forgiveTitle()
		}
		if !ended && b.cutShort(why) {
			why = logformat.CutShort
		}
		if s := b.add(&b.entry, why, line); s != nil {
			s.example = newExample(b.lines, line, scanner.Explain(line))
		}
	}
	b.sort()
	return b
}

// maxTitleLines is how many lines may stand above a table's column names.
const maxTitleLines = 20

// forgiveTitle takes the unreadable lines so far for a table's title.
func (b *batch) forgiveTitle() {
	before := b.skipped
	b.skipped, b.unread = nil, sample{}
	for _, k := range before {
		if !logformat.Reason(k.Reason).Harmless() {
			k.Reason = string(logformat.Comment)
		}
		b.skipped.add(k.Reason, k.Count, k.Samples...)
	}
}

// cutShort judges a last line without a line break. One that reads as a
// request may still have lost the fields that those before it have.
func (b *batch) cutShort(why logformat.Reason) bool {
	if b.lastKind.Format == "" || why.Harmless() || why == logformat.AmbiguousDate {
		return false
	}
	return why != "" || b.entry.Kind.Format == "common" && b.lastKind.Format != "common"
}

// add takes the next line, which is the request e unless there is a reason why not.
// If the line is the best example of its source so far, it gives that source.
func (b *batch) add(e *logformat.Entry, why logformat.Reason, line string) (exampleOf *source) {
	b.lines++
	if why != "" {
		b.skipped.add(string(why), 1, Place{Line: b.lines})
		if b.unread.line == 0 && !why.Harmless() {
			b.unread = sample{line: b.lines, text: strings.Clone(line), why: why}
		} else if why == b.unread.why && len(b.unread.following) < mostFollowing && len(line) <= longestFollowing {
			b.unread.following = append(b.unread.following, strings.Clone(line))
		}
		if b.ambiguous.line == 0 && why == logformat.AmbiguousDate {
			b.ambiguous = sample{line: b.lines, text: strings.Clone(line), why: why}
		}
		return nil
	}
	if e.Skip != "" {
		b.skipped.add(string(e.Skip), 1, Place{Line: b.lines})
	}
	b.lastKind = e.Kind
	n := findSource(&b.sources, e.Kind)
	b.sources[n].count(e)
	b.count(e)
	from := len(b.packed)
	b.packed = appendRecord(b.packed, e, n, b.isCrawler(e.UserAgent))
	b.index = append(b.index, indexEntry{e.Start, uint32(from), uint32(len(b.packed))})
	if score := telling(e); score > b.sources[n].telling {
		b.sources[n].telling = score
		return b.sources[n]
	}
	return nil
}

func (b *batch) isCrawler(agent string) bool {
	const mostAgents, longestAgent = 4096, 512
	if agent == "" {
		return false
	}
	agent = agent[:min(len(agent), longestAgent)]
	if agent == b.lastAgent { // a page's requests come together
		return b.lastIsCrawler
	}
	is, known := b.crawler[agent]
	if !known {
		if len(b.crawler) == mostAgents {
			clear(b.crawler)
		}
		is = logformat.IsCrawler(agent)
		b.crawler[strings.Clone(agent)] = is
	}
	b.lastAgent, b.lastIsCrawler = agent, is
	return is
}

func (b *batch) sort() {
	slices.SortFunc(b.index, func(x, y indexEntry) int {
		if x.start != y.start {
			return cmp.Compare(x.start, y.start)
		}
		return cmp.Compare(x.from, y.from)
	})
}

// records gives the sorted records, with source i renumbered as numbers[i].
func (b *batch) records(numbers []int) record {
	var out strings.Builder
	out.Grow(len(b.packed))
	for _, at := range b.index {
		r := b.packed[at.from:at.to]
		binary.LittleEndian.PutUint32(r[sourceAt:], uint32(numbers[binary.LittleEndian.Uint32(r[sourceAt:])]))
		out.Write(r)
	}
	return record(out.String())
}
