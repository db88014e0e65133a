package browser

import (
	"slices"
	"strings"
	"sync"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// maxUnlogged bounds the URLs outside the workload that a run keeps. Files of
// rules may pass it, since there are at most a few for each page view.
const maxUnlogged = 1 << 20

// Catalog maps URLs to objects and back. A hint can name a URL that is not in
// the log. A browser would still fetch it, so it gets an ObjectID past the
// workload's own. A Catalog is safe for concurrent use.
type Catalog struct {
	workload *workload.Workload

	mu         sync.Mutex
	unlogged   []*workload.Object
	byURL      map[string]workload.ObjectID
	rulesFiles map[workload.ObjectID]rulesFile // those that have been read

	surveyed sync.Once
	facts    siteFacts
}

// NewCatalog makes a catalog of the objects of w.
func NewCatalog(w *workload.Workload) *Catalog {
	return &Catalog{workload: w, byURL: map[string]workload.ObjectID{}, rulesFiles: map[workload.ObjectID]rulesFile{}}
}

// Hosts returns the workload's hosts.
func (c *Catalog) Hosts() []string { return c.workload.Hosts }

// Object describes id. One that was never logged has no Status and no Versions.
func (c *Catalog) Object(id workload.ObjectID) *workload.Object {
	if int(id) < len(c.workload.Objects) {
		return &c.workload.Objects[id]
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.unlogged[int(id)-len(c.workload.Objects)]
}

// Find returns the object that url names, or NoObject if it is on none of the
// workload's hosts. A bare path is on base, the host that sent the hint.
func (c *Catalog) Find(url string, base workload.HostID) workload.ObjectID {
	w := c.workload
	if id, ok := w.ByURL[url]; ok {
		return id
	}
	host, path := c.split(url, base)
	if host < 0 {
		return workload.NoObject
	}
	if url = path; len(w.Hosts) > 1 {
		url = "http://" + w.Hosts[host] + path
	}
	if id, ok := w.ByURL[url]; ok {
		return id
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	id, ok := c.byURL[url]
	if !ok {
		if len(c.unlogged) >= maxUnlogged && !hint.IsRules(path) {
			return workload.NoObject
		}
		id = workload.ObjectID(len(w.Objects) + len(c.unlogged))
		c.unlogged = append(c.unlogged, &workload.Object{URL: url, Path: path, Host: host})
		c.byURL[url] = id
	}
	return id
}

// split divides url into its host and path. The host is negative if it is not
// one of the workload's.
func (c *Catalog) split(url string, base workload.HostID) (host workload.HostID, path string) {
	url, _, _ = strings.Cut(url, "#")
	for _, scheme := range []string{"http://", "https://", "//"} {
		if rest, ok := strings.CutPrefix(url, scheme); ok {
			name, path, _ := strings.Cut(rest, "/")
			return workload.HostID(slices.Index(c.workload.Hosts, strings.ToLower(name))), "/" + path
		}
	}
	if !strings.HasPrefix(url, "/") {
		return -1, ""
	}
	return base, url
}
