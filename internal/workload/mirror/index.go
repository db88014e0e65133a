package mirror

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/unit"
)

// A mirror is an index in JSON Lines, which is only appended to, and a folder
// of bodies. A body's name is its SHA-256, so no URL ever becomes a file name.
const (
	indexFile  = "prefetchlab-mirror.jsonl"
	bodyFolder = "bodies"

	formatName    = "prefetchlab-mirror"
	formatVersion = 1

	maxIndexLine = 1 << 20
)

// heading is the index's first line.
type heading struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	From    string `json:"from"`
}

// entry is any other line. A later one for the same URL replaces it.
type entry struct {
	Host   string      `json:"host"` // as the log names it
	Path   string      `json:"path"`
	Status int         `json:"status"`
	Header http.Header `json:"header"`
	Size   int64       `json:"size"`
	SHA256 string      `json:"sha256"`
}

func (e *entry) bodyFile() string { return bodyFolder + "/" + e.SHA256[:2] + "/" + e.SHA256 }

func (e *entry) check() error {
	sum, err := hex.DecodeString(e.SHA256)
	switch {
	case !strings.HasPrefix(e.Path, "/"):
		return errors.New("path does not begin with /")
	case !servable(e.Status):
		return fmt.Errorf("status %d is not that of a whole response", e.Status)
	case err != nil || len(sum) != 32:
		return errors.New("sha256 is not 64 hex digits")
	case e.Size < 0:
		return errors.New("size is negative")
	}
	return nil
}

// servable reports whether a status can answer a plain GET.
func servable(status int) bool {
	return status >= http.StatusOK && status <= 599 && status != http.StatusPartialContent && status != http.StatusNotModified
}

// index is what an index file holds.
type index struct {
	heading
	entries map[name]entry
	length  int64 // up to the end of its last whole line
}

// parseIndex drops a last line that an interruption cut short.
func parseIndex(r io.Reader) (*index, error) {
	x := &index{entries: map[name]entry{}}
	lines := bufio.NewReaderSize(r, maxIndexLine)
	for n := 1; ; n++ {
		line, err := lines.ReadSlice('\n')
		text := bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff")))
		last := errors.Is(err, io.EOF)
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			err = fmt.Errorf("longer than the limit of %v", unit.Bytes(maxIndexLine))
		case last && !json.Valid(text) && (x.Version != 0 || x.length == 0 && len(line) == 0):
			return x, nil
		case err == nil || last:
			err = x.parseLine(text)
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", indexFile, n, err)
		}
		if x.length += int64(len(line)); last {
			return x, nil
		}
	}
}

func (x *index) parseLine(line []byte) error {
	if len(line) == 0 {
		return nil
	}
	if x.Version == 0 {
		if err := json.Unmarshal(line, &x.heading); err != nil || x.Format != formatName {
			return errors.New("not the heading of a mirror's index, in UTF-8")
		}
		if x.Version != formatVersion {
			return fmt.Errorf("the mirror has version %d, and this build reads version %d", x.Version, formatVersion)
		}
		return nil
	}
	var e entry
	if err := json.Unmarshal(line, &e); err != nil {
		return err
	}
	if err := e.check(); err != nil {
		return err
	}
	x.entries[name{e.Host, e.Path}] = e
	return nil
}

// readIndex takes a body that is missing, or of another size, for one that the mirror lacks.
func (s *Store) readIndex() error {
	f, err := s.root.Open(indexFile)
	if err != nil {
		return err
	}
	defer f.Close()
	x, err := parseIndex(f)
	if err != nil {
		return err
	}
	for n, e := range x.entries {
		if file := e.bodyFile(); hasFile(s.root, file, e.Size) {
			s.add(n, &Object{
				Copy: describe(e.Status, e.Header, unit.Bytes(e.Size), e.SHA256),
				open: func() (io.ReadSeekCloser, error) { return s.root.Open(file) },
			})
		}
	}
	return nil
}
