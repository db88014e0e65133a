package source

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/mirror"
)

// mirrored is a workload's objects as a mirror has them.
type mirrored struct {
	store  *mirror.Store
	w      *workload.Workload
	copies []content.Copy // by object
}

// withMirror gives site the content of the mirror at path. If loading, it also
// tells w what the mirror lacks, and what its pages link to.
func withMirror(ctx context.Context, path string, w *workload.Workload, site *content.Site, loading bool) (*content.Site, error) {
	store, err := mirror.Open(path)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	m := &mirrored{store: store, w: w, copies: make([]content.Copy, len(w.Objects))}
	for i := range w.Objects {
		if found := m.find(&w.Objects[i]); found != nil {
			m.copies[i] = found.Copy
		}
	}
	if loading {
		if err := m.explain(path); err != nil {
			return nil, err
		}
		if err := m.followLinks(ctx); err != nil {
			return nil, err
		}
		if err := m.readStructure(ctx); err != nil {
			return nil, err
		}
	}
	return site.Mirrored(m.copies), nil
}

func (m *mirrored) find(o *workload.Object) *mirror.Object {
	return m.store.Find(m.w.Hosts[o.Host], o.Path, len(m.w.Hosts) == 1)
}

// explain counts what the mirror lacks, or has only as an error, of what the
// log shows was there.
func (m *mirrored) explain(path string) error {
	w := m.w
	asked := w.RequestsByObject()
	var lacking, gone []int
	held, replayed := 0, 0
	for i, c := range m.copies {
		replayed += min(asked[i], 1)
		if asked[i] > 0 && c.Status != 0 {
			held++
		}
		switch {
		case asked[i] == 0 || w.Objects[i].Status >= http.StatusBadRequest:
		case c.Status == 0:
			lacking = append(lacking, i)
		case c.Status >= http.StatusMultipleChoices && w.Objects[i].Status == http.StatusOK:
			gone = append(gone, i)
		}
	}
	if held == 0 {
		return fmt.Errorf("mirror %s has none of the workload's URLs, such as %s", path, w.Objects[0].URL)
	}
	if !slices.ContainsFunc(w.Warnings, workload.AboutContent) { // else the log's sizes are guesses
		m.compareSizes(asked)
	}
	w.Warnings = slices.DeleteFunc(w.Warnings, workload.AboutContent)
	w.Notes = append(slices.DeleteFunc(w.Notes, workload.AboutContent),
		fmt.Sprintf("Sizes, statuses and lifetimes are those of the mirror, which has %d of the %d URLs that are replayed.", held, replayed))
	w.Notes = append(w.Notes, m.store.Notes()...)
	m.tell("URLs that the mirror lacks, replayed as empty 404s", lacking, asked)
	m.tell("URLs that the log has as successes and the mirror as redirects or errors", gone, asked)
	return nil
}

// compareSizes warns of a mirror that is much heavier than the site was.
func (m *mirrored) compareSizes(asked []int) {
	heavier := 0
	for i, c := range m.copies {
		if o := &m.w.Objects[i]; c.Status == http.StatusOK && o.Status == http.StatusOK && c.Size > 2*o.Versions[len(o.Versions)-1].Size {
			heavier += asked[i]
		}
	}
	if 10*heavier > m.w.Requests {
		m.w.Warnings = append(m.w.Warnings, fmt.Sprintf("%d of the %d requests get over twice their logged size from the mirror. "+
			"A plain folder is served uncompressed; prefetchlab mirror keeps the site's compression.", heavier, m.w.Requests))
	}
}

// tell makes a note of these objects, or a warning if more than 1% of the requests are for them.
func (m *mirrored) tell(what string, objects, asked []int) {
	if len(objects) == 0 {
		return
	}
	slices.SortStableFunc(objects, func(a, b int) int { return asked[b] - asked[a] })
	requests, examples := 0, []string{}
	for i, id := range objects {
		if requests += asked[id]; i < 3 {
			examples = append(examples, m.w.Objects[id].URL)
		}
	}
	list := &m.w.Notes
	if 100*requests > m.w.Requests {
		list = &m.w.Warnings
	}
	*list = append(*list, fmt.Sprintf("%s: %d, with %d of the %d requests. Most asked for: %s",
		what, len(objects), requests, m.w.Requests, strings.Join(examples, " ")))
}
