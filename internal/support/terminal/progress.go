package terminal

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
)

const (
	redrawEvery = 200 * time.Millisecond
	lineEvery   = 5 * time.Second // where a line cannot be redrawn
	barSteps    = 1000
)

// Progress shows how far a job has got and how long it has left: as a bar on a
// terminal, elsewhere as a line now and then. A short job shows nothing.
//
// Its methods are cheap and safe for concurrent use. Those of nil do nothing.
type Progress struct {
	done, total atomic.Int64
	stop        func()
}

// StartProgress shows progress on w until Close. A total of 0 is unknown.
func StartProgress(w io.Writer, label string, total int64) *Progress {
	p := new(Progress)
	p.total.Store(total)
	label = Safe(label)
	every, show, erase := lineEvery, func(_ float64, text string) { fmt.Fprintln(w, text) }, func() {}
	if Is(w) {
		bar := progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(16),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionShowDescriptionAtLineEnd(), progressbar.OptionUseANSICodes(true))
		every, erase = redrawEvery, func() { fmt.Fprint(w, "\r\033[K") }
		show = func(share float64, text string) {
			bar.Describe(text)
			_ = bar.Set(min(int(share*barSteps), barSteps-1)) // progress is not worth failing for
		}
	}
	quit, ended, began := make(chan struct{}), make(chan struct{}), time.Now()
	go func() {
		defer close(ended)
		tick := time.NewTicker(every)
		defer tick.Stop()
		for {
			select {
			case <-quit:
				erase()
				return
			case <-tick.C:
				share, text := status(p.done.Load(), p.total.Load(), time.Since(began), every == lineEvery)
				show(share, label+": "+text)
			}
		}
	}()
	p.stop = sync.OnceFunc(func() { close(quit); <-ended })
	return p
}

// status assumes that the rest of the job will go at the pace of what is done.
func status(done, total int64, elapsed time.Duration, withPercent bool) (share float64, text string) {
	switch {
	case done <= 0:
		return 0, fmt.Sprintf("%v so far", elapsed.Round(time.Second))
	case total <= 0:
		return 0, fmt.Sprintf("%d in %v", done, elapsed.Round(time.Second))
	}
	share = min(float64(done)/float64(total), 1)
	left := time.Duration(min(elapsed.Seconds()*(1-share)/share, 1e9) * float64(time.Second))
	text = fmt.Sprintf("about %v left", left.Round(time.Second))
	if withPercent {
		text = fmt.Sprintf("%d%%, %s", int(share*100), text)
	}
	return share, text
}

// Set says how much is done.
func (p *Progress) Set(done int64) {
	if p != nil {
		p.done.Store(done)
	}
}

// Add says that n more are done.
func (p *Progress) Add(n int64) {
	if p != nil {
		p.done.Add(n)
	}
}

// Update says how much is done, and how much there is in all.
func (p *Progress) Update(done, total int64) {
	if p != nil {
		p.total.Store(total)
		p.done.Store(done)
	}
}

// Close erases the bar. It may be called more than once.
func (p *Progress) Close() {
	if p != nil {
		p.stop()
	}
}
