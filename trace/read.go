package trace

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// ErrBadLog matches every error that is the fault of the logs or the layout
// given, and not of the machine.
var ErrBadLog = errors.New("bad log")

type badLog struct{ error }

func (e badLog) Is(target error) bool { return target == ErrBadLog }
func (e badLog) Unwrap() error        { return e.error }

func badLogf(format string, args ...any) error { return badLog{fmt.Errorf(format, args...)} }

// Options are the settings of Read. The zero value suits most logs.
type Options struct {
	// Layout is a layout string of Apache, nginx, Squid, HAProxy or Envoy, or one
	// such as "<time> <client> <url>". For a log that names its fields, it is a
	// mapping such as "time=at,url=link". It may be, or begin with, "day-first" or
	// "month-first" for dates that could be either. If it is empty, the format is detected.
	Layout string
	// Stdin is read for the path "-". If it is nil, os.Stdin is.
	Stdin io.Reader
	// Progress, if set, is told how many bytes of the files have been read. The
	// total is 0 if it is unknown.
	Progress func(done, total int64)
	// CrawlersLeftOut says that the caller drops crawlers, so they need no warning.
	CrawlersLeftOut bool
	// PeopleOnly says that the caller picks out people's page views itself, and
	// tells of crawlers, prefetches and shared addresses.
	PeopleOnly bool

	memory int // for sorting, in bytes, if not sortMemory
}

// Read reads the logs at paths, which may be files, archives, folders, globs or "-", and
// calls each with every request in order of start until it returns false. The
// Request is reused, and its strings keep large buffers alive: clone those that
// are kept.
//
// A large log is sorted in a temporary file. If nothing can be replayed, the
// error says why, and comes with the Account.
//
// If each is nil, Read gives only the Account.
func Read(ctx context.Context, paths []string, opts Options, each func(*Request) (more bool)) (*Account, error) {
	if each == nil {
		each = func(*Request) bool { return false }
	}
	scanner, err := logformat.NewScanner(opts.Layout)
	if err != nil {
		return nil, badLog{err}
	}
	files, err := findFiles(paths, opts)
	if err != nil {
		return nil, err
	}
	r := newReading(scanner, opts)
	defer r.sorter.close()
	if err := r.readFiles(ctx, files); err != nil {
		return nil, err
	}
	if err := r.deliver(ctx, each); err != nil {
		return nil, err
	}
	r.explain()
	return &r.account, r.nothingToReplay()
}
