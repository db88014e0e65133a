package trace

import (
	"cmp"
	"context"
	"slices"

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
	clients clientCounts
	traits  traits

	unread      sample // the first line that was meant as a request and is not one
	unreadAt    Place
	barrenFiles []string // that have lines and no request
	twins       []string // two files that begin alike
}

func newReading(scanner logformat.Scanner, opts Options) *reading {
	return &reading{opts: opts, scanner: scanner, sorter: sorter{memory: cmp.Or(opts.memory, sortMemory)}}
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
		r.account.Files = append(r.account.Files, f.name)
		fr := fileReading{reading: r, name: f.name, firstSource: len(r.sources)}
		var consumed int64
		err := scanFile(ctx, f, r.scanner, func(b *batch, read int64) error {
			if consumed = read; r.opts.Progress != nil {
				r.opts.Progress(done+consumed, total)
			}
			return fr.take(b)
		})
		if err != nil {
			return err
		}
		if done += consumed; len(r.sources) == fr.firstSource && fr.unreadable {
			r.barrenFiles = append(r.barrenFiles, f.name)
		}
	}
	return nil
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
	f.clients.merge(b.clients)
	if f.barren += b.lines; len(b.index) > 0 {
		f.barren = 0
	} else if f.barren > maxBarrenLines {
		return badLogf("%v: over the limit of %d lines in a row without a request.%s", f.place(0), maxBarrenLines, f.aboutUnread())
	}

	own := f.sources[f.firstSource:]
	numbers := make([]int, len(b.sources))
	for i, s := range b.sources {
		n := findSource(&own, s.kind)
		own[n].merge(s)
		numbers[i] = f.firstSource + n
	}
	f.sources = append(f.sources[:f.firstSource], own...)
	return f.sorter.add(b.records(numbers))
}

// place is that of a line of the batch in hand.
func (f *fileReading) place(line int) Place { return Place{f.name, f.lines + line} }

// deliver finishes each request with what the whole log has shown, and hands it over.
func (r *reading) deliver(ctx context.Context, each func(*Request) bool) error {
	settleSources(r.sources)
	useForwarded := r.clients.useForwarded(r.account.Parsed)
	var req Request
	more, n := true, 0
	return r.sorter.drain(func(rec record) error {
		forwarded, hasBody := rec.unpack(&req)
		s := r.sources[rec.source()]
		if !hasBody {
			req.Size = s.bodySize(&req)
		}
		if useForwarded && forwarded != "" {
			req.Client = forwarded
		}
		if s.dropHosts && req.Path != "" {
			req.Host = ""
		}
		r.traits.count(&req)
		more = more && each(&req)
		if n++; n%4096 == 0 {
			return ctx.Err()
		}
		return nil
	})
}
