package scenario

// A link's trace is a file, and Parse opens none. So traces are read with the
// check of a plan's files, once each, and every scenario of the plan then holds them.

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"reflect"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

// ReadTraces reads the traces that the plan's links follow. CheckFiles calls it.
func (p *Plan) ReadTraces() error {
	traces := map[string]*link.Trace{}
	maps.Copy(traces, p.traces)
	p.traces = traces
	for _, run := range append([]Run{p.written}, p.Runs...) {
		var first error
		run.Scenario.eachTrace(func(key string, path *string) {
			if run.Scenario.traces = traces; first != nil || traces[*path] != nil {
				return
			}
			var err error
			if traces[*path], err = readTrace(*path); err != nil {
				first = run.Blame(key, err)
			}
		})
		if first != nil {
			return first
		}
	}
	return nil
}

func readTrace(path string) (*link.Trace, error) {
	if path == "-" {
		return nil, errors.New("a link's trace must be a file, not standard input")
	}
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s does not exist", path)
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	return link.ReadTrace(path, f)
}

// eachTrace visits the path of every trace that s names.
func (s *Scenario) eachTrace(visit func(key string, path *string)) {
	walk("", reflect.ValueOf(s), field{}, func(key string, v reflect.Value, _ field) {
		files, ok := v.Addr().Interface().(*link.TraceFiles)
		if ok && files.Down != "" {
			visit(join(key, "down"), &files.Down)
		}
		if ok && files.Up != "" {
			visit(join(key, "up"), &files.Up)
		}
	})
}

// DrawLink gives the link of the host that key names. spec is one of s's links.
func (s *Scenario) DrawLink(spec *link.Spec, host random.Key) link.Link {
	l := spec.Draw(host)
	l.Follow(s.trace(spec.Trace.Down), s.trace(spec.Trace.Up))
	return l
}

func (s *Scenario) trace(path string) *link.Trace {
	if path == "" {
		return nil
	}
	t := s.traces[path]
	if t == nil {
		panic("scenario: a run began before Plan.ReadTraces") // a steady rate in its place would give wrong figures
	}
	return t
}

// TraceTexts gives s's traces by path, for a process that may not have the files.
func (s *Scenario) TraceTexts() map[string][]byte {
	texts := map[string][]byte{}
	s.eachTrace(func(_ string, path *string) { texts[*path] = s.trace(*path).Text() })
	return texts
}

// SetTraceTexts gives s the traces that TraceTexts gave.
func (s *Scenario) SetTraceTexts(texts map[string][]byte) (first error) {
	s.eachTrace(func(_ string, path *string) {
		t, err := link.ReadTrace(*path, bytes.NewReader(texts[*path]))
		if s.traces == nil {
			s.traces = map[string]*link.Trace{}
		}
		if s.traces[*path] = t; first == nil {
			first = err
		}
	})
	return first
}

// nameTracesByContent replaces the path of each trace that has been read by a
// hash of its lines. s must share no list with another scenario.
func (s *Scenario) nameTracesByContent() {
	s.eachTrace(func(_ string, path *string) {
		if t := s.traces[*path]; t != nil {
			*path = fmt.Sprintf("%.12x", sha256.Sum256(t.Text()))
		}
	})
}
