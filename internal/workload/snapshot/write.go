package snapshot

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/dynamic"
)

// maxWritten is the most bytes that Write writes.
const maxWritten = 10e9

// Schedule is when snapshots are taken.
type Schedule struct {
	From  time.Time
	Every time.Duration // whole seconds
	Count int
}

// Check reports a schedule that Write cannot keep for these pages, or whose snapshots Analyze could not read.
func (s Schedule) Check(pages []*dynamic.Page) error {
	var bytes float64
	for _, p := range pages {
		bytes += float64(p.Size) * float64(s.Count)
	}
	switch {
	case s.Every < time.Second || s.Every%time.Second != 0 || s.Every.Hours()*float64(s.Count) > 50*dynamic.Forever.Hours():
		return fmt.Errorf("snapshots cannot be %v apart: give whole seconds, and at most 50 years in all", s.Every)
	case s.Count < leastSnapshots || s.Count > maxSnapshots/len(pages) || bytes > maxWritten:
		return fmt.Errorf("%d snapshots of each page are out of range: the limits are %d of a page, and %d files and %.0f GB in all",
			s.Count, leastSnapshots, maxSnapshots, maxWritten/1e9)
	}
	return nil
}

// Write saves each page, as a user with no name gets it, into a folder of its own in dir.
func Write(ctx context.Context, dir string, pages []*dynamic.Page, s Schedule) error {
	var body []byte
	for n, p := range pages {
		folder := filepath.Join(dir, "page-"+strconv.Itoa(n))
		if err := os.MkdirAll(folder, 0o755); err != nil {
			return err
		}
		for i := range s.Count {
			if err := ctx.Err(); err != nil {
				return err
			}
			at := s.From.Add(time.Duration(i) * s.Every).UTC()
			body = p.Append(body[:0], at, "")
			if err := os.WriteFile(filepath.Join(folder, at.Format("20060102T150405")+".html"), body, 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}
