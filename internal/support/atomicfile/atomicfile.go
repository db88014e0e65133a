// Package atomicfile replaces a file whole or not at all. It writes a draft in
// the same folder and then renames it, so a reader never sees half a file.
//
// The usual libraries do not fit. renameio does not build on Windows, and
// moby's atomicwriter cannot abandon a draft when the caller fails half-way.
package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
)

func draftPrefix(path string) string { return "." + filepath.Base(path) + ".draft-" }

// Write replaces the file at path with what fill writes. If anything fails, the
// old file stays. Only its owner can read the new one.
func Write(path string, fill func(io.Writer) error) error {
	f, err := os.CreateTemp(filepath.Dir(path), draftPrefix(path)+"*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	if err := errors.Join(fill(f), f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}

// RemoveDrafts removes the drafts of path that were left by processes killed in Write.
func RemoveDrafts(path string) error {
	dir := filepath.Dir(path)
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), draftPrefix(path)) {
			err = errors.Join(err, os.Remove(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}
