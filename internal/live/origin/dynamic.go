package origin

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/dynamic"
	"github.com/prefetchlab/prefetchlab/internal/model/esi"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// userCookie names a real browser's user. An emulated one has hint.ClientField.
const userCookie = "user"

// serveDynamic sends a whole page, a template, a fragment or a batch, and
// reports whether id is one of those.
func (o *Origin) serveDynamic(w http.ResponseWriter, r *http.Request, id workload.ObjectID, now time.Duration) bool {
	site, d := o.cfg.Site, o.cfg.Site.Dynamic()
	if d == nil {
		return false
	}
	at, user := o.cfg.Workload.Start.Add(now), r.Header.Get(hint.ClientField)
	if cookie, err := r.Cookie(userCookie); err == nil {
		user = cookie.Value
	}
	var reply content.Reply
	var body []byte
	switch page, fragment := d.Page(id), d.Fragment(id); {
	case page != nil && esi.Capable(r.Header):
		reply, body = d.AnswerTemplate(page), page.Template
	case page != nil:
		reply, body = site.Answer(id, now), page.Append(make([]byte, 0, page.Size), at, user)
	case fragment != nil:
		reply, body = site.Answer(id, now), fragment.Append(nil, at, user)
	case id == d.BatchObject() && d.Batch:
		fragments := o.listed(r.URL.RawQuery)
		if fragments == nil {
			http.Error(w, "list fragments of this site, each once, as in "+dynamic.BatchPath+"?/f/0,/f/1", http.StatusBadRequest)
			return true
		}
		reply, body = d.AnswerBatch(fragments, now), dynamic.AppendBatch(nil, fragments, at, user)
	default:
		return false
	}
	site.SetHeader(w.Header(), reply, at)
	w.WriteHeader(reply.Status)
	if r.Method != http.MethodHead {
		_, _ = w.Write(body) // the client has left
	}
	return true
}

// listed is the fragments that a batch asks for, or nil if it is not a fair one.
func (o *Origin) listed(query string) (fragments []*dynamic.Fragment) {
	targets, _ := esi.ReadBatch(query)
	seen, room := map[*dynamic.Fragment]bool{}, esi.MaxBytes
	for _, target := range targets {
		id, known := o.cfg.Workload.ByURL[target]
		f := o.cfg.Site.Dynamic().Fragment(id)
		if !known || f == nil || seen[f] {
			return nil
		}
		if room -= int(f.Size()); room < 0 {
			return nil
		}
		seen[f], fragments = true, append(fragments, f)
	}
	return fragments
}
