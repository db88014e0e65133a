package browser

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Predictor is a model kept by the client. It sees every GET of its user,
// cache hits too.
type Predictor interface {
	Hints(a *predictor.Access) []predictor.Hint
	Update(a *predictor.Access)
}

// predict shows the client's own predictor an answered request, and takes its hints.
func (b *Browser) predict(a ask, e *event.Event) {
	if a.Mode == workload.Head {
		return
	}
	object := b.names.Object(a.Object)
	access := predictor.Access{
		Time: b.names.workload.Start.Add(a.start), Client: b.client.Name, Method: http.MethodGet,
		URL: e.URL, Referer: b.url(a.Referer), Status: e.Status, Size: int64(e.Size),
		ContentType: e.ContentType, Uncacheable: object.Uncacheable,
	}
	b.guard.Observe(&access, !object.Uncacheable)
	b.urls = b.guard.Select(b.urls[:0], &access, b.predictor.Hints(&access))
	for _, url := range b.urls {
		b.take(e.End, []workload.ObjectID{b.names.Find(url, object.Host)}, a.Object)
	}
	b.predictor.Update(&access)
}
