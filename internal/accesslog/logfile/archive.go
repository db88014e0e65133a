package logfile

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
)

// Limits on archives. Those on compression hold for all of an archive's members together.
const (
	maxMembers  = 100_000
	maxArchives = 3        // one inside another
	maxHeldZip  = 64 << 20 // bytes of a zip that is not a file of its own; its index is at its end
)

const (
	zipMagic   = "PK\x03\x04"
	tarMagic   = "ustar"
	tarMagicAt = 257
)

var errManyMembers = fmt.Errorf("it holds more than the limit of %d files: unpack it first", maxMembers)

// Walk calls visit with the text of r or, if r is a zip or tar archive, with that
// of each file in it. A member's name is r's name, a slash and its own. Errors
// begin with the name of what is at fault, but those of visit are passed on as they are.
func Walk(name string, r io.Reader, visit func(name string, text *Text) error) error {
	t := newText(r)
	w := walk{visit: visit}
	if file, ok := r.(*os.File); ok {
		w.file = file
	}
	return w.open(name, t, 0)
}

type walk struct {
	visit func(name string, text *Text) error
	file  *os.File // nil if the input can only be read from start to end
}

// Error is a fault of a file, or of a member of an archive.
type Error struct {
	Name string
	Err  error
}

func (e *Error) Error() string { return e.Name + ": " + e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// open reads t, which lies within so many archives.
func (w walk) open(name string, t *Text, archives int) error {
	head, err := t.decompressAll()
	isZip := bytes.HasPrefix(head, []byte(zipMagic))
	isTar := len(head) > tarMagicAt && bytes.HasPrefix(head[tarMagicAt:], []byte(tarMagic)) && bytes.IndexByte(head[:tarMagicAt], 0) >= 0
	switch {
	case err != nil:
	case (isZip || isTar) && archives == maxArchives:
		err = fmt.Errorf("it lies within more than the limit of %d archives", maxArchives)
	case isZip:
		return w.openZip(name, t, archives+1)
	case isTar:
		return w.openTar(name, t, archives+1)
	default:
		if err = t.begin(head); err == nil {
			return w.visit(name, t)
		}
	}
	return &Error{name, err}
}

// isLog is false for what archivers and desktops add of their own.
func isLog(member string) bool {
	return !strings.HasPrefix(path.Base(member), ".") && !strings.HasPrefix(member, "__MACOSX/")
}

func (w walk) openTar(name string, t *Text, archives int) error {
	for members := tar.NewReader(t); ; {
		header, err := members.Next()
		switch t.input.members++; {
		case errors.Is(err, io.EOF):
			_, err = io.Copy(io.Discard, t) // a compressor's checksum comes last
			if err == nil {
				return nil
			}
			return &Error{name, explain(err)}
		case err != nil && !errors.Is(err, tar.ErrInsecurePath): // no member is ever written out
			return &Error{name, explain(err)}
		case t.input.members > maxMembers:
			return &Error{name, errManyMembers}
		case header.Typeflag != tar.TypeReg || !isLog(header.Name):
			continue
		}
		// A sparse member gives bytes that the archive does not hold, so it is guarded too.
		guard := &bombGuard{r: members, raw: &t.input.counter, given: &t.input.unpacked[archives-1]}
		member := &Text{Reader: bufio.NewReaderSize(guard, peekBytes), input: t.input, layers: t.layers}
		if err := w.open(name+"/"+header.Name, member, archives); err != nil {
			return err
		}
	}
}

func (w walk) openZip(name string, t *Text, archives int) error {
	members, err := w.zipMembers(t, archives == 1 && t.layers == 0)
	if err != nil {
		return &Error{name, err}
	}
	for _, m := range members {
		member := &Text{input: t.input, layers: t.layers}
		content, err := m.Open()
		switch {
		case m.Flags&1 != 0:
			err = errors.New("it is encrypted: unpack it first")
		case errors.Is(err, zip.ErrAlgorithm):
			err = errors.New("it is compressed by a method other than deflate: unpack it first")
		case err == nil:
			err = member.addLayer(content)
		}
		if err != nil {
			return &Error{name + "/" + m.Name, err}
		}
		if err := w.open(name+"/"+m.Name, member, archives); err != nil {
			return err
		}
	}
	return nil
}

// zipMembers gives the logs in a zip, oldest first. outermost says that it is the input itself.
func (w walk) zipMembers(t *Text, outermost bool) ([]*zip.File, error) {
	content, size, err := w.zipContent(t, outermost)
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(content, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, errors.New("the zip archive is damaged or cut short")
	}
	if t.input.members += len(archive.File); t.input.members > maxMembers {
		return nil, errManyMembers
	}
	if slices.ContainsFunc(archive.File, func(m *zip.File) bool { return m.Name == "[Content_Types].xml" || m.Name == "mimetype" }) {
		return nil, errors.New("it is a spreadsheet: save it as CSV")
	}
	members := slices.DeleteFunc(archive.File, func(m *zip.File) bool { return !m.Mode().IsRegular() || !isLog(m.Name) })
	slices.SortStableFunc(members, func(a, b *zip.File) int {
		return cmp.Or(a.Modified.Compare(b.Modified), strings.Compare(a.Name, b.Name))
	})
	return members, nil
}

func (w walk) zipContent(t *Text, outermost bool) (content io.ReaderAt, size int64, err error) {
	if outermost && w.file != nil {
		if info, err := w.file.Stat(); err == nil && info.Mode().IsRegular() {
			t.input.n.Store(0)
			return &countedFile{w.file, &t.input.counter, info.Size()}, info.Size(), nil
		}
	}
	held, err := io.ReadAll(io.LimitReader(t, maxHeldZip+1))
	if len(held) > maxHeldZip {
		err = fmt.Errorf("a zip archive in a pipe or within another file is over the limit of %d MiB: save it as a file of its own", maxHeldZip>>20)
	}
	return bytes.NewReader(held), int64(len(held)), explain(err)
}

// countedFile counts no more than the file's size, since the members of a zip bomb share their bytes.
type countedFile struct {
	file  *os.File
	count *counter
	size  int64
}

func (f *countedFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	f.count.n.Store(min(f.count.n.Load()+int64(n), f.size))
	return n, err
}
