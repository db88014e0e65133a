package trace

import (
	"cmp"
	"context"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logfile"
	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// maxBarrenLines is how many lines in a row may hold no request.
const maxBarrenLines = 1_000_000

// reading is one call of Read.
type reading struct {
	opts    Options
	scanner logformat.Scanner // as each file begins
	sorter  sorter
	account Account

	skipped skips
	sources []*source
	findings
	traits traits

	// What the whole log has shown.
	forwarded bool   // the clients are the forwarded addresses
	requestID string // the name of a parameter that is taken off queries
	hosts     hostFilling
	split     bool // some file's lines are counted by its JSON records

	unread      sample // the first line that was meant as a request and is not one
	unreadAt    Place
	barrenFiles []string // that have lines and no request
	twins       []string // two files that begin alike
}

func newReading(scanner logformat.Scanner, opts Options) *reading {
	return &reading{opts: opts, scanner: scanner, sorter: sorter{memory: cmp.Or(opts.memory, sortMemory())}}
}

func (r *reading) readFiles(ctx context.Context, files []file) error {
	r.putOldestFirst(ctx, files)
	var done, total int64
	if !slices.ContainsFunc(files, func(f file) bool { return !f.regular() }) {
		for _, f := range files {
			total += f.info.Size()
		}
	}
	for _, f := range files {
		var consumed int64
		err := eachText(ctx, f, func(name string, text *logfile.Text) error {
			return r.readText(ctx, name, text, func() {
				if consumed = text.Consumed(); r.opts.Progress != nil {
					r.opts.Progress(done+consumed, total)
				}
			})
		})
		if err != nil {
			return err
		}
		done += consumed
	}
	if len(r.account.Files) == 0 {
		return badLogf("%s: the archive holds no log", files[0].name)
	}
	return nil
}

// readText reads a file, or a member of an archive.
func (r *reading) readText(ctx context.Context, name string, text *logfile.Text, progress func()) error {
	r.account.Files = append(r.account.Files, name)
	fr := fileReading{reading: r, name: name, firstSource: len(r.sources)}
	r.split = arrange(text, r.scanner) || r.split
	err := scanFile(ctx, name, text, r.scanner, func(b *batch) error {
		progress()
		return fr.take(b)
	})
	if len(r.sources) == fr.firstSource && fr.unreadable {
		r.barrenFiles = append(r.barrenFiles, name)
	}
	return err
}

// fileReading adds one file's batches to a reading.
type fileReading struct {
	*reading
	name          string
	lines, barren int
	firstSource   int
	unreadable    bool // some line is
}

func (f *fileReading) take(b *batch) error {
	if b.ambiguous.line > 0 {
		return badLogf("%v: ambiguous date in %s: it could be day first or month first. Say which with --log-format day-first or month-first (workload.log_format in a scenario)",
			f.place(b.ambiguous.line), excerpt(b.ambiguous.text))
	}
	if b.unread.line > 0 {
		if f.unreadable = true; f.unread.line == 0 {
			f.unread, f.unreadAt = b.unread, f.place(b.unread.line)
		}
	}
	for _, k := range b.skipped {
		for i := range k.Samples {
			k.Samples[i] = f.place(k.Samples[i].Line)
		}
		f.skipped.add(k.Reason, k.Count, k.Samples...)
	}
	f.lines += b.lines
	f.account.Lines += b.lines
	f.account.Parsed += len(b.index)
	f.merge(b.findings)
	if f.barren += b.lines; len(b.index) > 0 {
		f.barren = 0
	} else if f.barren > maxBarrenLines {
		return badLogf("%v: over the limit of %d lines in a row without a request.%s", f.place(0), maxBarrenLines, f.aboutUnread())
	}

	own := f.sources[f.firstSource:]
	numbers := make([]int, len(b.sources))
	for i, s := range b.sources {
		s.example.Place = Place{f.name, f.lines - b.lines + s.example.Line}
		n := findSource(&own, s.kind)
		own[n].merge(s)
		numbers[i] = f.firstSource + n
	}
	f.sources = append(f.sources[:f.firstSource], own...)
	return f.sorter.add(b.records(numbers))
}

// place is that of a line of the batch in hand.
func (f *fileReading) place(line int) Place { return Place{f.name, f.lines + line} }
