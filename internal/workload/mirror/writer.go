package mirror

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
)

// partSuffix marks a body that is still arriving.
const partSuffix = ".part"

// writer adds to a mirror. Every file goes through root, so not even a link
// inside the folder leads out of it.
type writer struct {
	root  *os.Root
	file  *os.File
	index *index
}

// openWriter begins a mirror of from in dir, or takes up the one that is there.
func openWriter(dir, from string) (_ *writer, err error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	w := new(writer)
	if w.root, err = os.OpenRoot(dir); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(fmt.Errorf("%s: %w", dir, err), w.close())
		}
	}()
	if _, err := w.root.Lstat(indexFile); err != nil {
		if others, _ := fs.ReadDir(w.root.FS(), "."); len(others) > 0 {
			return nil, errors.New("it holds other files and no mirror: name a new or empty folder")
		}
	}
	if w.file, err = w.root.OpenFile(indexFile, os.O_RDWR|os.O_CREATE, 0o644); err != nil {
		return nil, err
	}
	if w.index, err = parseIndex(w.file); err != nil {
		return nil, err
	}
	if w.index.Version != 0 && w.index.From != from {
		return nil, fmt.Errorf("it is a mirror of %s: name another folder for %s", w.index.From, from)
	}
	return w, w.resume(from)
}

// resume clears away what an interruption left.
func (w *writer) resume(from string) error {
	parts, _ := fs.Glob(w.root.FS(), bodyFolder+"/*"+partSuffix) // the pattern is sound
	for _, part := range parts {
		if err := w.root.Remove(part); err != nil {
			return err
		}
	}
	if err := w.file.Truncate(w.index.length); err != nil {
		return err
	}
	if _, err := w.file.Seek(0, io.SeekEnd); err != nil {
		return err
	}
	var last [1]byte
	if _, err := w.file.ReadAt(last[:], w.index.length-1); err == nil && last[0] != '\n' {
		if _, err := w.file.WriteString("\n"); err != nil {
			return err
		}
	}
	if w.index.Version == 0 {
		if err := json.NewEncoder(w.file).Encode(heading{formatName, formatVersion, from}); err != nil {
			return err
		}
	}
	return w.root.MkdirAll(bodyFolder, 0o755)
}

func (w *writer) has(n name) bool {
	e, ok := w.index.entries[n]
	return ok && hasFile(w.root, e.bodyFile(), e.Size)
}

// add stores the body first and its index line second, so an interruption never
// leaves a line without a body. An error in reading the body is returned as it is.
func (w *writer) add(e entry, body io.Reader) (size int64, err error) {
	part := bodyFolder + "/" + rand.Text() + partSuffix
	f, err := w.root.OpenFile(part, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return 0, err
	}
	sum := sha256.New()
	e.Size, err = io.Copy(io.MultiWriter(f, sum), body)
	e.SHA256 = hex.EncodeToString(sum.Sum(nil))
	if err = errors.Join(err, f.Close()); err == nil {
		err = w.root.MkdirAll(path.Dir(e.bodyFile()), 0o755)
	}
	if err == nil {
		err = w.root.Rename(part, e.bodyFile())
	}
	if err != nil {
		return 0, errors.Join(err, w.root.Remove(part))
	}
	line := json.NewEncoder(w.file)
	line.SetEscapeHTML(false)
	return e.Size, line.Encode(e)
}

func (w *writer) close() (err error) {
	if w.file != nil {
		err = w.file.Close()
	}
	return errors.Join(err, w.root.Close())
}
