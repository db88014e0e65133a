package content

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/dynamic"
	"github.com/prefetchlab/prefetchlab/internal/model/esi"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// What a dynamic page adds to its head, whole and as a template.
var (
	varies       = Field{"Vary", esi.CapabilityField}
	delegates    = Field{esi.ControlField, esi.Delegation}
	wholeHead    = &Copy{Fields: []Field{varies}}
	templateHead = &Copy{Fields: []Field{varies, delegates}}
	batchingHead = &Copy{Fields: []Field{varies, delegates, {esi.BatchField, dynamic.BatchPath}}}
)

const htmlType = "text/html"

// Dynamic is the part of a site that changes as package dynamic says. It has no
// validators: what has expired has changed.
type Dynamic struct {
	*dynamic.Site
	w     *workload.Workload
	pages map[workload.ObjectID]*dynamic.Page
	first workload.ObjectID // the objects of the fragments follow that of the batch
}

// AddDynamic gives w the objects and sizes of d.
func AddDynamic(w *workload.Workload, d *dynamic.Site) {
	add := func(path string, size unit.Bytes) {
		w.ByURL[path] = workload.ObjectID(len(w.Objects))
		w.Objects = append(w.Objects, workload.Object{
			URL: path, Path: path, Status: http.StatusOK, ContentType: htmlType, Versions: []workload.Version{{Size: size}},
		})
	}
	add(dynamic.BatchPath, 0)
	for _, f := range d.Fragments {
		add(f.Path, f.Size())
	}
	for _, p := range d.Pages {
		w.Objects[w.ByURL[p.Path]].Versions = []workload.Version{{Size: p.Size}}
	}
}

// WithDynamic is the site whose pages are those of d, which AddDynamic has put in its workload.
func (s *Site) WithDynamic(d *dynamic.Site) *Site {
	other := *s
	other.dynamic = &Dynamic{Site: d, w: s.w, pages: map[workload.ObjectID]*dynamic.Page{}, first: s.w.ByURL[dynamic.BatchPath] + 1}
	for _, p := range d.Pages {
		other.dynamic.pages[s.w.ByURL[p.Path]] = p
	}
	return &other
}

// Dynamic is nil for a site that has no dynamic pages.
func (s *Site) Dynamic() *Dynamic { return s.dynamic }

// Page is nil for any other object.
func (d *Dynamic) Page(id workload.ObjectID) *dynamic.Page { return d.pages[id] }

// Fragment is nil for any other object.
func (d *Dynamic) Fragment(id workload.ObjectID) *dynamic.Fragment {
	if id < d.first || int(id-d.first) >= len(d.Fragments) {
		return nil
	}
	return d.Fragments[id-d.first]
}

// ObjectOf is the reverse of Fragment.
func (d *Dynamic) ObjectOf(f *dynamic.Fragment) workload.ObjectID {
	return d.first + workload.ObjectID(f.Index)
}

// BatchObject stands for every request for several fragments.
func (d *Dynamic) BatchObject() workload.ObjectID { return d.first - 1 }

// answer is the reply to a plain GET of a whole page or a fragment.
func (d *Dynamic) answer(id workload.ObjectID, now time.Duration) (_ Reply, ok bool) {
	r := Reply{Status: http.StatusOK, ContentType: htmlType, Storable: true}
	if f := d.Fragment(id); f != nil {
		r.Size, r.MaxAge, r.Private = f.Size(), f.MaxAge(d.w.Start.Add(now)), f.Personal()
		return r, true
	}
	if p := d.pages[id]; p != nil {
		r.Size, r.MaxAge, r.Private, r.copy = p.Size, p.MaxAge(d.w.Start.Add(now)), p.Personal, wholeHead
		return r, true
	}
	return notFound, id == d.BatchObject()
}

// AnswerTemplate is the reply to a surrogate that will assemble p.
func (d *Dynamic) AnswerTemplate(p *dynamic.Page) Reply {
	head := templateHead
	if d.Batch {
		head = batchingHead
	}
	return Reply{Status: http.StatusOK, Size: unit.Bytes(len(p.Template)), ContentType: htmlType, Storable: true, MaxAge: dynamic.Forever, copy: head}
}

// AnswerBatch is the reply that gives these fragments at once.
func (d *Dynamic) AnswerBatch(fragments []*dynamic.Fragment, now time.Duration) Reply {
	return Reply{Status: http.StatusOK, Size: dynamic.BatchBytes(fragments, d.w.Start.Add(now)), ContentType: dynamic.BatchType}
}

// Assembled is the reply of the one who has put p together, and dated it so.
func (d *Dynamic) Assembled(p *dynamic.Page, terms *esi.Terms, date time.Duration) Reply {
	maxAge := terms.MaxAge(date)
	return Reply{Status: http.StatusOK, Size: p.Size, ContentType: htmlType, Storable: maxAge > 0, MaxAge: maxAge, Private: terms.Private, copy: wholeHead}
}
