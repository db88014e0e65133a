package proxy_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"

	"github.com/prefetchlab/prefetchlab/proxy"
)

// A reverse proxy that fetches what the origin hints, so that a client's next request is a hit.
func Example() {
	prefetched := make(chan struct{})
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "max-age=600")
		if r.URL.Path == "/" {
			w.Header().Set("Link", "</next>; rel=prefetch")
		} else {
			fmt.Println("the origin is asked for", r.URL.Path, "as a", r.Header.Get("Sec-Purpose"))
			close(prefetched)
		}
		fmt.Fprint(w, "this is ", r.URL.Path)
	}))
	defer origin.Close()

	upstream, _ := url.Parse(origin.URL)
	p, err := proxy.New(proxy.Options{Upstream: upstream, Prefetch: true}.Config())
	if err != nil {
		log.Fatal(err)
	}
	defer p.Close()

	p.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil))
	<-prefetched
	answer := httptest.NewRecorder()
	p.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/next", nil))
	fmt.Println(answer.Body)
	// Output:
	// the origin is asked for /next as a prefetch
	// this is /next
}
