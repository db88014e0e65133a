package event_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/prefetchlab/prefetchlab/event"
)

// A result folder has logs like this one under events/. Times are in nanoseconds.
func ExampleReader() {
	const text = `{"prefetchlab_events":1,"run":"prefetch","order":1,"role":"virtual","clock":"virtual"}
{"kind":"request","outcome":"fetched","took":400000000,"client":"a","url":"/","hints":["/next"]}
{"kind":"prefetch","outcome":"fetched","start":400000000,"took":250000000,"client":"a","url":"/next"}
{"kind":"request","outcome":"prefetch_hit","start":3000000000,"seq":1,"client":"a","url":"/next"}
{"kind":"end","events":3}
`
	reader, err := event.NewReader(strings.NewReader(text))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("run:", reader.Header.Run)
	for {
		var e event.Event
		err := reader.Next(&e)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil { // event.ErrPartial, if the log was cut short
			log.Fatal(err)
		}
		fmt.Println(e.Kind, e.URL, e.Outcome, "in", e.End-e.Start)
	}
	// Output:
	// run: prefetch
	// request / fetched in 400ms
	// prefetch /next fetched in 250ms
	// request /next prefetch_hit in 0s
}
