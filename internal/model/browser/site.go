package browser

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// siteFacts are what speculations need to know of the site, from all its visitors together.
type siteFacts struct {
	// hasReferers says that the log gives Referers, so a request without one followed no link.
	hasReferers bool
	// clicked has the target of every click on a link, by host. A page that is often clicked is often in it.
	clicked [][]workload.ObjectID
	// rareParts has the objects of the first view of each page that has no usual ones, as when it is opened once.
	rareParts map[workload.ObjectID][]workload.Part
}

// site works the facts out when a browser first needs them.
func (c *Catalog) site() *siteFacts {
	c.surveyed.Do(func() {
		w := c.workload
		c.facts = siteFacts{clicked: make([][]workload.ObjectID, len(w.Hosts)), rareParts: map[workload.ObjectID][]workload.Part{}}
		for i := range w.Clients {
			c.survey(w.Clients[i].Requests)
		}
	})
	return &c.facts
}

// survey adds what one client's requests show.
func (c *Catalog) survey(requests []workload.Request) {
	w, s := c.workload, &c.facts
	page, known := workload.NoObject, true
	for i := range requests {
		r, o := &requests[i], &w.Objects[requests[i].Object]
		switch {
		case r.BeginsPage() || r.Is(workload.Redirected):
			page = r.Object
			known = s.rareParts[page] != nil || int(page) < len(w.Structure.Usual) && w.Structure.Usual[page] != nil || w.Structure.Named[page] != nil
			if i > 0 && r.BeginsPage() && !r.Is(workload.Unforeseen) && c.isLink(r.Object) {
				s.clicked[o.Host] = append(s.clicked[o.Host], r.Object)
				s.hasReferers = s.hasReferers || r.Referer != workload.NoObject
			}
		case r.Embedded && !known && o.Status == http.StatusOK && !hint.IsPage(o.ContentType):
			s.rareParts[page] = append(s.rareParts[page], w.PartOf(page, r))
		}
	}
}

// isLink reports whether a stock rule would act on a link to the object.
func (c *Catalog) isLink(id workload.ObjectID) bool {
	o := c.Object(id)
	return (o.ContentType == "" || hint.IsPage(o.ContentType)) && hint.IntentCovers(o.Path, nil)
}

// partsOf lists the objects that a page loads.
func (c *Catalog) partsOf(page workload.ObjectID) []workload.Part {
	if parts := c.workload.PartsOf(page); parts != nil {
		return parts
	}
	return c.site().rareParts[page]
}

// clickedOn returns the page that had the link which r follows, or NoObject if r
// follows none. Where the log has no Referers, it is taken to be the page shown.
func (b *Browser) clickedOn(r *workload.Request, shown workload.ObjectID) workload.ObjectID {
	switch {
	case r.Is(workload.Unforeseen) || r.Mode == workload.Head:
		return workload.NoObject
	case r.Referer == workload.NoObject && !b.catalog.site().hasReferers:
		return shown
	}
	return r.Referer
}
