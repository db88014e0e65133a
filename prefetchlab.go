// Package prefetchlab measures what prefetching would buy a site's users, and
// what it would cost in traffic.
//
// [Run] runs a whole scenario, or an access log, and returns its result. A
// scenario is YAML, whose keys are listed in the module's docs/scenario.md.
//
// [Main] is the prefetchlab command itself. A program can register predictors
// of its own and then be that command:
//
//	func main() {
//		predictor.Register("mine", func() predictor.Predictor { return new(mine) })
//		prefetchlab.Main()
//	}
package prefetchlab

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/prefetchlab/prefetchlab/internal/cli"
)

// Main runs the command that os.Args names, and exits: with 0 when it is done,
// 1 if it failed, and 2 for wrong usage or input.
//
// A live run starts its roles by running this same program again, so whatever
// comes before Main must be quick and must not write to standard output. From
// then on, what a predictor prints with fmt.Println goes to standard error, so
// that it cannot break a result such as that of --json.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	results := os.Stdout
	os.Stdout = os.Stderr
	os.Exit(cli.Execute(ctx, os.Args[1:], os.Stdin, results, os.Stderr))
}
