package browser

import (
	"slices"
	"strings"
	"sync"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// maxUnlogged bounds the URLs outside the workload that a run keeps.
const maxUnlogged = 1 << 20

// Names maps hinted URLs to objects. A URL that no logged request names gets
// an ObjectID past the workload's, since a browser would still fetch it.
// Names is safe for concurrent use.
type Names struct {
	workload *workload.Workload

	mu       sync.Mutex
	unlogged []*workload.Object
	byURL    map[string]workload.ObjectID
}

// NewNames knows the objects of w.
func NewNames(w *workload.Workload) *Names {
	return &Names{workload: w, byURL: map[string]workload.ObjectID{}}
}

// Hosts is the workload's hosts.
func (n *Names) Hosts() []string { return n.workload.Hosts }

// Object describes id. One that was never logged has no Status and no Versions.
func (n *Names) Object(id workload.ObjectID) *workload.Object {
	if int(id) < len(n.workload.Objects) {
		return &n.workload.Objects[id]
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.unlogged[int(id)-len(n.workload.Objects)]
}

// Find gives the object that a hint from host base names, or NoObject if it is
// on none of the workload's hosts.
func (n *Names) Find(url string, base workload.HostID) workload.ObjectID {
	w := n.workload
	if id, ok := w.ByURL[url]; ok {
		return id
	}
	host, path := n.split(url, base)
	if host < 0 {
		return workload.NoObject
	}
	if url = path; len(w.Hosts) > 1 {
		url = "http://" + w.Hosts[host] + path
	}
	if id, ok := w.ByURL[url]; ok {
		return id
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	id, ok := n.byURL[url]
	if !ok {
		if len(n.unlogged) == maxUnlogged {
			return workload.NoObject
		}
		id = workload.ObjectID(len(w.Objects) + len(n.unlogged))
		n.unlogged = append(n.unlogged, &workload.Object{URL: url, Path: path, Host: host})
		n.byURL[url] = id
	}
	return id
}

// split gives a negative host for a URL outside the workload's hosts.
func (n *Names) split(url string, base workload.HostID) (host workload.HostID, path string) {
	url, _, _ = strings.Cut(url, "#")
	for _, scheme := range []string{"http://", "https://", "//"} {
		if rest, ok := strings.CutPrefix(url, scheme); ok {
			name, path, _ := strings.Cut(rest, "/")
			return workload.HostID(slices.Index(n.workload.Hosts, strings.ToLower(name))), "/" + path
		}
	}
	if !strings.HasPrefix(url, "/") {
		return -1, ""
	}
	return base, url
}
