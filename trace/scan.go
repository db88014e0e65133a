package trace

import (
	"cmp"
	"context"
	"runtime"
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

// scanFile gives take the file's batches, each with the count of its bytes read so far.
func scanFile(ctx context.Context, f file, scanner logformat.Scanner, take func(b *batch, read int64) error) error {
	in, err := f.open(ctx)
	if err != nil {
		return fileError(f.name, err)
	}
	defer in.Close()
	text, err := logfile.Open(in)
	if err != nil {
		return cmp.Or(ctx.Err(), fileError(f.name, err))
	}
	lines := 0
	count := func(b *batch) error {
		lines += b.lines
		defer batches.Put(b)
		return take(b, text.Consumed())
	}
	if head, _ := text.Head(); har.Begins(head) { // Open has met any error in it
		defer text.Close()
		err := scanHAR(text.Whole(), f.name, func(b *batch) error { return cmp.Or(ctx.Err(), count(b)) })
		return cmp.Or(ctx.Err(), err)
	}
	fail := func(err error) error { return fileError(Place{f.name, lines + 1}.String(), err) }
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
		defer text.Close()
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
