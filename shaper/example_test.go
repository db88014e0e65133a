package shaper_test

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/prefetchlab/prefetchlab/shaper"
)

// An http.Client fetches a page as if over a phone's link.
func ExampleDialer() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "hello")
	}))
	defer server.Close()

	link, err := shaper.Preset("fast-4g")
	if err != nil {
		log.Fatal(err)
	}
	dialer, err := shaper.NewDialer(shaper.Config{Link: link})
	if err != nil {
		log.Fatal(err)
	}
	client := &http.Client{Transport: &http.Transport{DialContext: dialer.DialContext}}
	defer client.CloseIdleConnections()

	began := time.Now()
	resp, err := client.Get(server.URL)
	if err != nil {
		log.Fatal(err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		log.Fatal(err)
	}
	// One round trip opens the connection, and one carries the request and its answer.
	fmt.Printf("%s, after at least two round trips of %v: %t\n", body, link.RTT, time.Since(began) >= 2*link.RTT)
	// Output: hello, after at least two round trips of 60ms: true
}
