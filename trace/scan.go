package trace

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"strings"
	"sync/atomic"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/har"
	"github.com/prefetchlab/prefetchlab/internal/accesslog/logfile"
	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// mostWorkers is more than one goroutine can decompress for.
const mostWorkers = 8

// scanJob is a block on its way through a worker.
type scanJob struct {
	block         logfile.Block
	err           error
	before, after logformat.Scanner
	batch         *batch
	done          chan struct{}
}

// eachText calls visit with the text of a file, or with that of each of its members if it is an archive.
func eachText(ctx context.Context, f file, visit func(name string, text *logfile.Text) error) error {
	in, err := f.open(ctx)
	if err != nil {
		return fileError(f.name, err)
	}
	defer in.Close()
	err = logfile.Walk(f.name, in, visit)
	if bad, ok := errors.AsType[*logfile.Error](err); ok {
		return cmp.Or(ctx.Err(), fileError(bad.Name, bad.Err))
	}
	return err
}

// arrange has text give one record a line, if its beginning shows that it does
// not. It reports whether the lines are then no longer the file's own.
func arrange(text *logfile.Text, scanner logformat.Scanner) (split bool) {
	head, _ := text.Head() // Walk has met any error in it
	if har.Begins(head) || text.JoinContainerLines(head) {
		return false
	}
	if text.SplitJSON(head) {
		return true
	}
	lines := strings.FieldsFunc(string(head), func(c rune) bool { return c == '\n' || c == '\r' })
	for _, line := range lines[:min(len(lines), maxTitleLines+1)] {
		if separator := scanner.Separator(line); separator != 0 {
			text.JoinCells(separator)
			break
		}
	}
	return false
}

// scanFile gives take the batches of a text that has been arranged.
func scanFile(ctx context.Context, name string, text *logfile.Text, scanner logformat.Scanner, take func(*batch) error) error {
	lines := 0
	count := func(b *batch) error {
		lines += b.lines
		defer batches.Put(b)
		return take(b)
	}
	if head, _ := text.Head(); har.Begins(head) {
		err := scanHAR(text.Whole(), name, func(b *batch) error { return cmp.Or(ctx.Err(), count(b)) })
		return cmp.Or(ctx.Err(), err)
	}
	fail := func(err error) error { return fileError(Place{name, lines + 1}.String(), err) }
	return scanText(ctx, text, scanner, count, fail)
}

// scanText reads text's blocks on several cores and gives take their batches in
// order. A block's reading depends on the lines before it, so a worker guesses
// that they changed nothing, and the block is read again if they did.
func scanText(ctx context.Context, text *logfile.Text, scanner logformat.Scanner, take func(*batch) error, fail func(error) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var guess atomic.Pointer[logformat.Scanner]
	guess.Store(new(scanner))
	jobs := make(chan *scanJob, 2*min(runtime.GOMAXPROCS(0), mostWorkers))
	go func() {
		defer close(jobs)
		for block, err := range text.Blocks() {
			job := &scanJob{block: block, err: err, done: make(chan struct{})}
			select {
			case jobs <- job:
			case <-ctx.Done():
				return
			}
			go func() {
				job.scan(*guess.Load())
				close(job.done)
			}()
		}
	}()
	for {
		var job *scanJob
		select {
		case job = <-jobs:
		case <-ctx.Done():
		}
		if job == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		if <-job.done; job.err != nil {
			return fail(job.err)
		}
		if job.before != scanner {
			job.scan(scanner)
		}
		if job.batch.ambiguous.line > 0 && job.after.Order != logformat.OrderUnknown { // a later date has settled it
			scanner.Order = job.after.Order
			job.scan(scanner)
		}
		if scanner != job.after {
			scanner = job.after
			guess.Store(new(scanner))
		}
		job.block.Release()
		if err := take(job.batch); err != nil {
			return err
		}
	}
}

func (j *scanJob) scan(scanner logformat.Scanner) {
	j.before, j.after = scanner, scanner
	j.batch = scanBlock(j.block, &j.after)
}
