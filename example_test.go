package prefetchlab_test

import (
	"context"
	"fmt"
	"log"

	"github.com/prefetchlab/prefetchlab"
)

// One client fetches a 100 kB file over two links, with no headers or slow start.
// It takes a round trip to connect, another to ask, and then the time to send
// 800 kbit: 0.8 s on the first link and 0.2 s on the second.
func ExampleRun() {
	result, err := prefetchlab.Run(context.Background(), prefetchlab.Config{YAML: `
clock: virtual
workload: {generate: {model: files, requests: 1, size: 100kB}}
http: {request_bytes: 0, header_bytes: 0}
tcp: {slow_start: none}
clients: {link: {rate: 1Mbit/s, rtt: 50ms}}
compare:
  faster: {clients: {link: {rate: 4Mbit/s}}}
`})
	if err != nil {
		log.Fatal(err)
	}
	for _, run := range result.Runs {
		fmt.Printf("%s: %.0f ms\n", run.Name, run.ResponseMs.Mean)
	}
	fmt.Printf("saved: %.0f%%\n", 100*result.Runs[1].VsBaseline.TimeSaved.Value)
	// Output:
	// baseline: 900 ms
	// faster: 300 ms
	// saved: 67%
}

// Would prefetching help the visitors in this access log?
func ExampleRun_accessLog() {
	result, err := prefetchlab.Run(context.Background(), prefetchlab.Config{
		Trace: []string{"examples/quickstart.log"},
		Set:   []string{"clients.link=3g", "surrogate.predictor={name: dg, threshold: 0.2}"},
	})
	if err != nil {
		log.Fatal(err)
	}
	change := result.Runs[1].VsBaseline
	fmt.Println("trusted:", result.Trusted)
	fmt.Println("pages load faster:", change.PageTimeSaved.Value > 0)
	fmt.Println("it costs traffic:", change.TrafficAdded.Value > 0)
	// Output:
	// trusted: true
	// pages load faster: true
	// it costs traffic: true
}
