// Package train shows a workload to a predictor, with no network and no hints,
// so that its model can be saved and served.
package train

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

const checkEvery = 1 << 14 // requests

// Run calls UpdateStats for each GET, and gives the URLs that the log shows to
// have been cacheable for minClients clients. A page's objects take the time of
// the page, so that the slowness of the log's clients is not learnt.
func Run(ctx context.Context, host *predictorhost.Host, w *workload.Workload, site *content.Site, minClients int, progress func(done int)) (predictorhost.Proven, error) {
	order := make([]int32, w.Requests) // whose each request is
	for i, c := range w.Clients {
		for _, r := range c.Requests {
			order[r.Seq] = int32(i)
		}
	}
	places := make([]struct {
		next   int
		pageAt time.Duration
	}, len(w.Clients))
	guard := hint.NewGuard(hint.Rules{MinClients: minClients})
	var a predictor.Access
	for done, i := range order {
		if done%checkEvery == 0 {
			if progress(done); ctx.Err() != nil {
				return predictorhost.Proven{}, ctx.Err()
			}
		}
		place := &places[i]
		r := &w.Clients[i].Requests[place.next]
		if place.next++; r.BeginsPage() {
			place.pageAt = r.At
		}
		at := r.At
		if r.Embedded {
			at = place.pageAt
		}
		if r.Mode == workload.Head {
			continue
		}
		reply := site.Answer(r.Object, r.At)
		status, body := reply.Serve(r.Mode, r.Length, "")
		a = predictor.Access{
			Time: w.Start.Add(at), Client: w.Clients[i].Name, Method: http.MethodGet, URL: w.Objects[r.Object].URL,
			Status: status, Size: int64(body), ContentType: reply.ContentType, Uncacheable: !reply.Storable,
		}
		if r.Referer != workload.NoObject {
			a.Referer = w.Objects[r.Referer].URL
		}
		if host.WantsLinks() {
			a.Links = site.Links(r.Object)
		}
		host.Update(&a)
		if w.Audience != nil { // one person's several browsers do not make a URL public
			a.Client, _, _ = strings.Cut(a.Client, workload.BrowserMark)
		}
		guard.Observe(&a, reply.Storable && !reply.Private)
	}
	return predictorhost.Proven{MinClients: minClients, URLs: guard.Proven()}, host.Err()
}
