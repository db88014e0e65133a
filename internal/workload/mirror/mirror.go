// Package mirror copies a site's responses to disk, and reads them back for the
// origin to serve. It reads plain folders and HAR files in the same way.
package mirror

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
)

// Store is a mirror, open for reading. It is safe for concurrent use.
type Store struct {
	path    string
	root    *os.Root // nil for a HAR
	objects map[name]*Object
	hosts   map[string]bool // of objects
	recoded int             // a HAR's bodies that were compressed anew

	bare       bool   // a folder with no index
	onlyFolder string // in it, if it holds just one site's
}

// name is a URL as a workload spells it.
type name struct{ host, path string }

// Object is one response.
type Object struct {
	content.Copy
	open func() (io.ReadSeekCloser, error)
}

// Open gives the body, as it was sent.
func (o *Object) Open() (io.ReadSeekCloser, error) { return o.open() }

// Open reads what is at path: a folder that Copy wrote, any other folder of
// files, or a HAR. It never reads outside a folder.
func Open(path string) (*Store, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("mirror: %w", err)
	}
	s := &Store{path: path, objects: map[name]*Object{}, hosts: map[string]bool{}}
	if !info.IsDir() {
		err = s.readHAR()
	} else if s.root, err = os.OpenRoot(path); err == nil {
		if err = s.readIndex(); errors.Is(err, fs.ErrNotExist) {
			s.bare, s.onlyFolder, err = true, onlySite(s.root), nil
		}
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("mirror %s: %w", path, err), s.Close())
	}
	return s, nil
}

// Close releases the folder.
func (s *Store) Close() error {
	if s.root == nil {
		return nil
	}
	return s.root.Close()
}

func (s *Store) add(n name, o *Object) {
	s.objects[name{n.host, asSent(n.path)}], s.hosts[n.host] = o, true
}

// asSent spells a path as net/http sends it, so that /a|b and /a%7Cb are one.
func asSent(path string) string {
	if u, err := url.ParseRequestURI(path); err == nil {
		return u.RequestURI()
	}
	return path
}

// Find gives the response to a URL, or nil. oneSite says that the workload has
// a single host. A mirror of a single site then matches even if the two name the
// host differently, as they do when a log records no host.
func (s *Store) Find(host, path string, oneSite bool) *Object {
	if s.bare {
		return s.findFile(host, path, oneSite)
	}
	if oneSite && !s.hosts[host] && len(s.hosts) == 1 {
		for only := range s.hosts {
			host = only
		}
	}
	return s.objects[name{host, asSent(path)}]
}

// Host is the host of a mirror of a single site, or else "".
func (s *Store) Host() string {
	if len(s.hosts) == 1 {
		for only := range s.hosts {
			return only
		}
	}
	return s.onlyFolder
}

// Notes tells where the store's responses are not as the site sent them.
func (s *Store) Notes() []string {
	if s.recoded == 0 {
		return nil
	}
	return []string{fmt.Sprintf("Bodies that the HAR holds decoded, compressed again with gzip: %d.", s.recoded)}
}
