package sample

import (
	"cmp"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Sample is some visits, and the site that they are made to.
type Sample struct {
	Visits []Visit
	// Site is a workload without clients. Its Structure.Named has all the parts of every page.
	Site *workload.Workload
	// Grown counts the pages and objects that the visits load whose logged size was too small for their markup.
	Grown int

	requests int
}

// New makes the site for these visits to w. A page embeds what usually loads with
// it, and whatever else its fullest view among the visits loaded. built says that
// the origin will make the bodies, which must then be large enough to be valid.
func New(w *workload.Workload, visits []Visit, built bool) *Sample {
	site := *w
	site.Clients, site.Requests, site.Audience, site.AsLogged = nil, 0, nil, false
	s := &Sample{Visits: slices.Clone(visits), Site: &site}

	fullest := map[workload.ObjectID][]workload.Request{}
	for _, v := range visits {
		for _, view := range v.Views {
			if len(view.logged) > len(fullest[view.Page]) {
				fullest[view.Page] = view.logged
			}
		}
	}
	site.Objects = frozen(w, visits)
	site.Structure.Named = partsByPage(w, fullest)
	if built {
		s.grow()
	}

	for i := range s.Visits {
		v := &s.Visits[i]
		v.Views = slices.Clone(v.Views)
		for j := range v.Views {
			v.Views[j].Seq = s.requests
			s.requests += 1 + len(s.Parts(v.Views[j].Page))
		}
	}
	return s
}

// Parts lists what a page embeds, in the order of its HTML. The caller must not change them.
func (s *Sample) Parts(page workload.ObjectID) []workload.Part { return s.Site.Structure.Named[page] }

// Requests counts the documents and parts of all the page views.
func (s *Sample) Requests() int { return s.requests }

// Views counts the page views.
func (s *Sample) Views() (n int) {
	for _, v := range s.Visits {
		n += len(v.Views)
	}
	return n
}

// frozen gives each object the size that it had when the earliest of the visits began.
func frozen(w *workload.Workload, visits []Visit) []workload.Object {
	at := slices.MinFunc(visits, func(a, b Visit) int { return cmp.Compare(a.at, b.at) }).at
	objects := slices.Clone(w.Objects)
	for i := range objects {
		size := objects[i].Versions[0].Size
		for _, v := range objects[i].Versions {
			if v.From <= at {
				size = v.Size
			}
		}
		objects[i].Versions = []workload.Version{{Size: size}}
	}
	return objects
}

// partsByPage covers the pages that nobody visits too, since a browser may prerender them.
func partsByPage(w *workload.Workload, fullest map[workload.ObjectID][]workload.Request) map[workload.ObjectID][]workload.Part {
	referers := slices.Repeat([]workload.ObjectID{workload.NoObject}, len(w.Objects)) // the latest of each object
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			if r.Embedded && r.Referer != workload.NoObject {
				referers[r.Object] = r.Referer
			}
		}
	}
	named := map[workload.ObjectID][]workload.Part{}
	imports := map[workload.ObjectID][]workload.Part{} // by the style that names them
	for i := range w.Objects {
		page := workload.ObjectID(i)
		if !isPage(&w.Objects[page]) {
			continue
		}
		var ids []workload.ObjectID
		for _, r := range fullest[page] {
			ids = append(ids, r.Object)
		}
		for _, p := range w.PartsOf(page) {
			ids = append(ids, p.Object)
		}
		parts := []workload.Part{}
		for _, id := range ids {
			if id == page || has(parts, id) || !embeddable(&w.Objects[id]) {
				continue
			}
			p := nameable(w, w.PartOf(page, &workload.Request{Object: id, Referer: referers[id], Embedded: true}))
			if parts = append(parts, p); p.Kind == workload.StylePart && p.NamedBy != workload.NoObject && !has(imports[p.NamedBy], id) {
				imports[p.NamedBy] = append(imports[p.NamedBy], p)
			}
		}
		named[page] = parts
	}
	for _, page := range slices.Sorted(maps.Keys(named)) {
		parts := named[page]
		for i := 0; i < len(parts); i++ { // a style imports the same ones on every page
			for _, p := range imports[parts[i].Object] {
				if !has(parts, p.Object) {
					parts = append(parts, p)
				}
			}
		}
		slices.SortStableFunc(parts, func(a, b workload.Part) int { return cmp.Compare(a.At, b.At) })
		named[page] = parts
	}
	return named
}

func has(parts []workload.Part, id workload.ObjectID) bool {
	return slices.ContainsFunc(parts, func(p workload.Part) bool { return p.Object == id })
}

// embeddable leaves out redirects, since a log does not say where they led.
func embeddable(o *workload.Object) bool { return o.Status/100 != 3 && keepsSpelling(o.Path) }

// nameable has the HTML name a part that its style could not: a missing style names
// nothing, and no style loads a script or data.
func nameable(w *workload.Workload, p workload.Part) workload.Part {
	if p.Kind == workload.ScriptPart || p.Kind == workload.OtherPart {
		p.NamedBy, p.AtLayout = workload.NoObject, false
	} else if p.NamedBy != workload.NoObject && w.Objects[p.NamedBy].Status != http.StatusOK {
		p.NamedBy = workload.NoObject
	}
	return p
}

var (
	plainPath  = regexp.MustCompile(`^/([\w.~!$&()*+,;=:@?%\[\]-][\w.~!$&()*+,;=:@?%\[\]/-]*)?$`)
	dotSegment = regexp.MustCompile(`(?i)^[^?]*/(\.|%2e){1,2}($|[/?])`)
	badEscape  = regexp.MustCompile(`^[^?]*%([^[:xdigit:]]|.[^[:xdigit:]]|.?$)`)
)

// keepsSpelling reports whether a browser asks for a path as it is written, and a server can read it.
func keepsSpelling(path string) bool {
	return plainPath.MatchString(path) && !dotSegment.MatchString(path) && !badEscape.MatchString(path)
}

// grow makes each body large enough for its markup.
func (s *Sample) grow() {
	loaded := map[workload.ObjectID]bool{}
	for _, v := range s.Visits {
		for _, view := range v.Views {
			loaded[view.Page] = true
			for _, p := range s.Parts(view.Page) {
				loaded[p.Object] = true
			}
		}
	}
	bodies := content.NewBodies(s.Site)
	for i := range s.Site.Objects {
		id, version := workload.ObjectID(i), &s.Site.Objects[i].Versions[0]
		if least := bodies.Of(id).Least(); version.Size < least {
			if version.Size = least; loaded[id] {
				s.Grown++
			}
		}
	}
}

// Workload is the sample for the emulated browser. Its time begins at epoch, and
// each visit at its offset in starts, which must not fall. Without starts it has no clients.
func (s *Sample) Workload(epoch time.Time, starts []time.Duration) *workload.Workload {
	w := *s.Site
	w.Start, w.Span = epoch, 0
	for i, at := range starts {
		v := s.Visits[i]
		c := workload.Client{Name: v.Visitor, Agent: v.Agent}
		for _, view := range v.Views {
			at += view.Think
			document := workload.Request{At: at, Seq: int32(view.Seq), Object: view.Page, Referer: view.From, Traits: workload.Onward}
			if view.From == workload.NoObject {
				document.Traits = workload.Landing
			}
			c.Requests = append(c.Requests, document)
			parts := s.Parts(view.Page)
			for j, p := range parts {
				r := workload.Request{At: at, Seq: int32(view.Seq + 1 + j), Object: p.Object, Referer: view.Page, Embedded: true}
				if has(parts, p.NamedBy) {
					r.Referer = p.NamedBy
				}
				c.Requests = append(c.Requests, r)
			}
		}
		w.Clients, w.Requests = append(w.Clients, c), w.Requests+len(c.Requests)
		w.Span = max(w.Span, at)
	}
	return &w
}
