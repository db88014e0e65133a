package trace

import (
	"cmp"
	"container/heap"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"github.com/klauspost/compress/s2"
)

// pageBytes is how much of a run on disk is in memory while it is merged.
const pageBytes = 64 << 10

// sortMemory is how many bytes of records are held before they go to disk. It is less if the process has a low memory limit.
func sortMemory() int { return int(min(96<<20, debug.SetMemoryLimit(-1)/16)) }

// run is records in order of start: some in memory, and then some on disk.
type run struct {
	records record
	pages   []page
	first   int64 // start of the next record
	place   int   // among runs; it settles ties, so that the sort is stable
}

// page is a compressed stretch of the temporary file.
type page struct {
	offset int64
	length int
}

// sorter merges runs of records within a bound on memory.
type sorter struct {
	memory        int
	held, spilled []*run
	heldBytes     int

	temp       *os.File
	tempBytes  int64
	compressed []byte
	plain      []byte
}

func (s *sorter) add(records record) error {
	if records == "" {
		return nil
	}
	s.held = append(s.held, &run{records: records, first: records.start()})
	if s.heldBytes += len(records); s.heldBytes < s.memory {
		return nil
	}
	if err := s.spill(); err != nil {
		return fmt.Errorf("sorting the log in a temporary file (TMPDIR chooses its folder): %w", err)
	}
	return nil
}

// spill merges the runs in memory into one on disk.
func (s *sorter) spill() (err error) {
	if s.temp == nil {
		if s.temp, err = os.CreateTemp("", "prefetchlab-sort-"); err != nil {
			return err
		}
		_ = os.Remove(s.temp.Name()) // so that not even a kill leaves it; Windows refuses, and close does it
	}
	var out *run
	var buf []byte
	flush := func() error {
		s.compressed = s2.Encode(s.compressed[:cap(s.compressed)], buf)
		out.pages = append(out.pages, page{s.tempBytes, len(s.compressed)})
		s.tempBytes, buf = s.tempBytes+int64(len(s.compressed)), buf[:0]
		_, err := s.temp.Write(s.compressed)
		return err
	}
	held := s.held
	s.held, s.heldBytes = nil, 0
	err = s.merge(held, func(r record) error {
		if out == nil {
			out = &run{first: r.start()}
		}
		if buf = append(buf, r...); len(buf) >= pageBytes {
			return flush()
		}
		return nil
	})
	s.spilled = append(s.spilled, out)
	if err != nil || len(buf) == 0 {
		return err
	}
	return flush()
}

// drain gives every record in order of start, and those of one start in the order added.
func (s *sorter) drain(each func(record) error) error {
	runs := append(s.spilled, s.held...)
	s.spilled, s.held = nil, nil
	return s.merge(runs, each)
}

// merge takes up a run only when its time has come. Logs are nearly in order,
// so few runs are open at once.
func (s *sorter) merge(waiting []*run, each func(record) error) error {
	for i, r := range waiting {
		r.place = i
	}
	slices.SortFunc(waiting, compareRuns)
	var open runHeap
	for len(waiting)+len(open) > 0 {
		if len(waiting) > 0 && (len(open) == 0 || compareRuns(waiting[0], open[0]) < 0) {
			if err := s.refill(waiting[0]); err != nil {
				return err
			}
			heap.Push(&open, waiting[0])
			waiting[0], waiting = nil, waiting[1:]
		}
		r := open[0]
		n := r.records.length()
		if err := each(r.records[:n]); err != nil {
			return err
		}
		r.records = r.records[n:]
		if err := s.refill(r); err != nil {
			return err
		}
		if r.records == "" {
			heap.Pop(&open)
		} else if r.first = r.records.start(); len(open) > 1 {
			heap.Fix(&open, 0)
		}
	}
	return nil
}

// refill reads a run's next page if it has no records in memory.
func (s *sorter) refill(r *run) error {
	if r.records != "" || len(r.pages) == 0 {
		return nil
	}
	p := r.pages[0]
	s.compressed = slices.Grow(s.compressed[:0], p.length)[:p.length]
	_, err := s.temp.ReadAt(s.compressed, p.offset)
	if err == nil {
		s.plain, err = s2.Decode(s.plain[:cap(s.plain)], s.compressed)
	}
	if err != nil {
		return fmt.Errorf("reading the sorted log back: %w", err)
	}
	r.records, r.pages = record(s.plain), r.pages[1:]
	return nil
}

func (s *sorter) close() {
	if s.temp != nil {
		s.temp.Close()
		_ = os.Remove(s.temp.Name()) // it is gone already, except on Windows
	}
}

func compareRuns(a, b *run) int { return cmp.Or(cmp.Compare(a.first, b.first), a.place-b.place) }

type runHeap []*run

func (h runHeap) Len() int           { return len(h) }
func (h runHeap) Less(i, j int) bool { return compareRuns(h[i], h[j]) < 0 }
func (h runHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(r any)        { *h = append(*h, r.(*run)) }

func (h *runHeap) Pop() any {
	last := len(*h) - 1
	(*h)[last], *h = nil, (*h)[:last]
	return nil
}
