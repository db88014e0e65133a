package source

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/markup"
)

// readStructure gives the workload what the mirror's pages and styles name. It
// keeps only the objects of the workload, since no other is ever asked for.
func (m *mirrored) readStructure(ctx context.Context) error {
	w := m.w
	w.Structure.Named = map[workload.ObjectID][]workload.Part{}
	for i := range w.Objects {
		o, c, id := &w.Objects[i], &m.copies[i], workload.ObjectID(i)
		read, namedBy := markup.Page, workload.NoObject
		if workload.PartKindOf(c.ContentType) == workload.StylePart {
			read, namedBy = markup.Style, id
		} else if !hint.IsPage(c.ContentType) {
			continue
		}
		if c.Status != http.StatusOK {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		body, coding, err := m.readBody(o)
		if err != nil {
			return fmt.Errorf("mirror: %s: %w", o.URL, err)
		}
		parts := []workload.Part{}
		for _, ref := range read(o.URL, hint.Decode(body, coding)) {
			if ref.Object, ref.NamedBy = m.objectNamed(o, ref.URL), namedBy; ref.Object != workload.NoObject && ref.Object != id {
				parts = append(parts, ref.Part)
			}
		}
		w.Structure.Named[id] = parts
	}
	return nil
}

// objectNamed finds the object that a URL in from means, or gives NoObject. A log of
// one site need not say what the site is called, so there only the path is compared.
func (m *mirrored) objectNamed(from *workload.Object, url string) workload.ObjectID {
	path := url[len(hint.Site(url)):]
	name := path
	if len(m.w.Hosts) > 1 {
		host, _ := logformat.SplitURL(url)
		name = "http://" + cmp.Or(host, m.w.Hosts[from.Host]) + path
	}
	if id, ok := m.w.ByURL[name]; ok {
		return id
	}
	return workload.NoObject
}
