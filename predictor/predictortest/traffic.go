package predictortest

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/predictor"
)

// traffic is visits to a small site, with now and then an odd access of a kind
// that hosts really give. A proxy sees absolute URLs, and a client one user.
func traffic(place predictor.Place) []predictor.Access {
	const pages, visitors = 12, 5
	site := ""
	if place == predictor.AtProxy {
		site = "http://example.com"
	}
	page := func(n int) string { return fmt.Sprintf("%s/page/%d.html", site, n%pages) }
	random := rand.New(rand.NewPCG(1, 2))
	now := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	var at [visitors]int
	var all []predictor.Access
	for step := range 300 {
		now = now.Add(time.Duration(random.IntN(20_000)) * time.Millisecond)
		v := random.IntN(visitors)
		from := at[v]
		at[v] += 1 + random.IntN(2)
		a := predictor.Access{
			Time: now, Client: fmt.Sprint("10.0.", step/30, ".", v), Method: http.MethodGet, URL: page(at[v]), Referer: page(from),
			Status: http.StatusOK, Size: 5000, ContentType: "text/html", Page: true, Links: []string{page(at[v] + 1), page(at[v] + 2)},
			RequestHeader: http.Header{"Accept": {"*/*"}}, ResponseHeader: http.Header{"Content-Type": {"text/html"}},
		}
		if place == predictor.AtClient {
			a.Client = "10.0.0.1"
		}
		image := a
		image.URL, image.Referer, image.ContentType, image.Links = fmt.Sprintf("%s/img/%d.png", site, at[v]%pages), a.URL, "image/png", nil
		image.Page, image.ResponseHeader = false, http.Header{"Content-Type": {"image/png"}}
		all = append(all, a, image)
		if step%5 == 0 {
			odd := a
			oddities[step/5%len(oddities)](&odd)
			all = append(all, odd)
		}
	}
	return all
}

var oddities = []func(*predictor.Access){
	func(a *predictor.Access) { a.Prefetch = true },
	func(a *predictor.Access) {
		*a = predictor.Access{Time: a.Time, Client: a.Client, Method: a.Method, URL: a.URL, Status: a.Status, Size: -1, Reported: true}
	},
	func(a *predictor.Access) { a.Size, a.ContentType, a.Referer = -1, "", "" },
	func(a *predictor.Access) { a.Status, a.Size, a.Links = http.StatusNotModified, 0, nil },
	func(a *predictor.Access) { a.Status, a.URL = http.StatusNotFound, a.URL+".bak" },
	func(a *predictor.Access) { a.Uncacheable, a.URL = true, a.URL+"?q="+strings.Repeat("%C3%A9", 1000) },
	func(a *predictor.Access) { a.Time = a.Time.Add(-time.Hour) }, // a long transfer ends late
	func(a *predictor.Access) { a.Referer = "https://elsewhere.example/" },
	func(a *predictor.Access) { a.Size = 1 << 40 },
}
