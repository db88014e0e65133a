package snapshot

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logfile"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	maxFileBytes = 16 << 20
	maxFragments = 50_000_000 // in all snapshots and splits; each takes 16 bytes
)

// snapshot is a page at one time.
type snapshot struct {
	at     time.Time
	size   unit.Bytes
	splits [][]fragment // by size limit, each in order of content
}

// history is the snapshots of one page, in order of time.
type history []snapshot

// read splits every file at each size limit.
func read(ctx context.Context, pages [][]file, limits []unit.Bytes, o Options) ([]history, error) {
	var done, total, fragments int64
	for _, files := range pages {
		total += int64(len(files))
	}
	histories := make([]history, len(pages))
	for page, files := range pages {
		for _, f := range files {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			blocks, size, err := readFile(f.path)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", f.path, err)
			}
			s := snapshot{at: f.at, size: size}
			for _, limit := range limits {
				split := slices.Clone(cut(nil, blocks, 1, limit, o.LevelLimit))
				slices.SortFunc(split, func(a, b fragment) int { return cmp.Compare(a.content, b.content) })
				s.splits, fragments = append(s.splits, split), fragments+int64(len(split))
			}
			if fragments > maxFragments {
				return nil, fmt.Errorf("%s: the snapshots so far make more than the limit of %d fragments; use fewer of them", f.path, maxFragments)
			}
			histories[page] = append(histories[page], s)
			if done++; o.Progress != nil {
				o.Progress(done, total)
			}
		}
	}
	return histories, nil
}

func readFile(path string) ([]block, unit.Bytes, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, 0, errors.Unwrap(err) // the caller names the path
	}
	defer f.Close()
	text, err := logfile.Open(f)
	if err != nil {
		return nil, 0, err
	}
	page, err := io.ReadAll(io.LimitReader(text, maxFileBytes+1))
	switch {
	case err != nil:
		return nil, 0, err
	case len(page) > maxFileBytes:
		return nil, 0, fmt.Errorf("it is past the limit of %v", unit.Bytes(maxFileBytes))
	case !bytes.HasPrefix(bytes.TrimSpace(page), []byte("<")):
		// A failed download would pass for a moment at which everything changed.
		return nil, 0, errors.New("it is empty, or does not begin with a tag; remove it if the download failed")
	}
	blocks, size, err := parse(bytes.NewReader(page))
	if err == nil && blocks == nil {
		err = errors.New("the page has no content")
	}
	return blocks, size, err
}

// nearest is the snapshot taken within slack of at, or nil.
func (h history) nearest(at time.Time, slack time.Duration) *snapshot {
	i, _ := slices.BinarySearchFunc(h, at, func(s snapshot, at time.Time) int { return s.at.Compare(at) })
	if i == len(h) || i > 0 && at.Sub(h[i-1].at) < h[i].at.Sub(at) {
		i--
	}
	if h[i].at.Sub(at).Abs() > slack {
		return nil
	}
	return &h[i]
}
