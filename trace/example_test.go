package trace_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/prefetchlab/prefetchlab/trace"
)

// Read finds the log's format, and gives its requests in order of time. Here
// the path "-" reads from Options.Stdin; a real program names its files.
func ExampleRead() {
	const accessLog = `192.0.2.1 - - [01/Jul/2025:12:00:05 +0000] "GET /logo.png HTTP/1.1" 200 4100
192.0.2.1 - - [01/Jul/2025:12:00:03 +0000] "GET /index.html HTTP/1.1" 200 1250
192.0.2.7 - - [01/Jul/2025:12:00:09 +0000] "GET /about.html HTTP/1.1" 404 310
`
	options := trace.Options{Stdin: strings.NewReader(accessLog)}
	account, err := trace.Read(context.Background(), []string{"-"}, options, func(r *trace.Request) bool {
		fmt.Println(r.Start.UTC().Format("15:04:05"), r.Client, r.Path, r.Status, r.Size)
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(account.Lines, "lines")
	// Output:
	// 12:00:03 192.0.2.1 /index.html 200 1250B
	// 12:00:05 192.0.2.1 /logo.png 200 4100B
	// 12:00:09 192.0.2.7 /about.html 404 310B
	// 3 lines
}
