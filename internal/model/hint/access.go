package hint

import (
	"net/http"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/predictor"
)

// Hooked reports whether a request reaches the hooks, once it has an answer.
// Only a GET can be prefetched, so only a GET is learnt from or hinted with.
// Prefetches reach them too, marked as such, and so do transfers that the
// client then leaves; those that the upstream fails do not.
func Hooked(method string) bool { return method == http.MethodGet }

// Reported is the access that stands for a reported hit. It goes to UpdateStats
// alone, before the hooks see the request that brought it, which came from
// client at the time given.
func Reported(r Report, client string, arrived time.Time) predictor.Access {
	return predictor.Access{
		Time: arrived.Add(-time.Duration(r.millis()) * time.Millisecond), Client: client,
		Method: http.MethodGet, URL: r.URL, Status: http.StatusOK, Size: -1, Reported: true,
	}
}

// IsPage reports whether a Content-Type is that of a document that a browser navigates to.
func IsPage(contentType string) bool {
	kind, _, _ := strings.Cut(contentType, ";")
	kind = strings.TrimSpace(kind)
	return strings.EqualFold(kind, "text/html") || strings.EqualFold(kind, "application/xhtml+xml")
}
