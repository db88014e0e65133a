package trace

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logfile"
)

var errEnough = errors.New("the first batch is enough")

// putOldestFirst orders files by their first requests, so that requests of one
// instant keep their order across a rotation, however the files were named.
func (r *reading) putOldestFirst(ctx context.Context, files []file) {
	if len(files) == 1 {
		return
	}
	const telling = 3 // requests that two files must share to be twins
	type opening struct {
		start   int64
		records string
	}
	openings, seen := map[string]opening{}, map[opening]string{}
	for _, f := range files {
		o := opening{start: math.MaxInt64}
		if f.regular() {
			// What is wrong with the file is told when it is read in earnest.
			_ = r.scanBeginning(ctx, f, func(b *batch) {
				if len(b.index) > 0 {
					o.start = b.index[0].start
				}
				if len(b.index) >= telling {
					o.records = string(b.packed[:min(len(b.packed), 1024)])
				}
			})
		}
		if twin, ok := seen[o]; ok && o.records != "" {
			r.twins = []string{twin, f.name}
		}
		openings[f.name], seen[o] = o, f.name
	}
	slices.SortFunc(files, func(a, b file) int {
		return cmp.Or(cmp.Compare(openings[a.name].start, openings[b.name].start), strings.Compare(a.name, b.name))
	})
}

// scanBeginning gives take a file's first batch.
func (r *reading) scanBeginning(ctx context.Context, f file, take func(*batch)) error {
	return eachText(ctx, f, func(name string, text *logfile.Text) error {
		arrange(text, r.scanner)
		return scanFile(ctx, name, text, r.scanner, func(b *batch) error {
			take(b)
			return errEnough
		})
	})
}
