package browser

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Predictor is a model kept by the client. It sees every GET of its user,
// cache hits too.
type Predictor interface {
	Hints(a *predictor.Access) []predictor.Hint
	Update(a *predictor.Access)
}

// predict shows an answered request to the client's own predictor, and adds its
// hints to the list.
func (b *Browser) predict(req userRequest, e *event.Event) {
	if req.Mode == workload.Head {
		return
	}
	object := b.catalog.Object(req.Object)
	access := predictor.Access{
		Time: b.catalog.workload.Start.Add(req.start), Client: b.client.Name, Method: http.MethodGet,
		URL: e.URL, Referer: b.url(req.Referer), Status: e.Status, Size: int64(e.Size),
		ContentType: e.ContentType, Uncacheable: object.Uncacheable, Page: hint.IsPage(e.ContentType),
	}
	b.guard.Observe(&access, !object.Uncacheable)
	b.urls = b.guard.Select(b.urls[:0], &access, b.predictor.Hints(&access))
	for _, url := range b.urls {
		b.addHints(e.End, []workload.ObjectID{b.catalog.Find(url, object.Host)}, req.Object)
	}
	b.predictor.Update(&access)
}
