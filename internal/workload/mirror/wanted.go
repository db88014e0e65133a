package mirror

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Wanted gives the workload's paths at one site, most asked for first, and what
// the workload calls that site. Of several hosts it takes the one that from names.
func Wanted(w *workload.Workload, from *url.URL) (host string, paths []string, _ error) {
	site := 0
	if len(w.Hosts) > 1 {
		if site = slices.Index(w.Hosts, hostName(from)); site < 0 {
			return "", nil, fmt.Errorf("the log has %d sites, and none is %s: pick one with --host, such as %s",
				len(w.Hosts), hostName(from), strings.Join(w.Hosts[:min(len(w.Hosts), 5)], ", "))
		}
	}
	asked := w.RequestsByObject()
	var objects []int
	for i := range w.Objects {
		if w.Objects[i].Host == workload.HostID(site) {
			objects = append(objects, i)
		}
	}
	slices.SortStableFunc(objects, func(a, b int) int { return asked[b] - asked[a] })
	for _, i := range objects {
		paths = append(paths, w.Objects[i].Path)
	}
	return w.Hosts[site], paths, nil
}

// hostName spells a URL's host as a workload does.
func hostName(u *url.URL) string {
	host, _ := logformat.SplitURL(u.Scheme + "://" + u.Host)
	return host
}
