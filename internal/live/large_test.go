package live

import (
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
)

// The first response is larger than the live clock reads ahead, so it holds its
// turn on a FIFO link while it is still being read.
func TestTheClocksAgreeOnALargeResponse(t *testing.T) {
	const (
		fifo = "origin.link={rate: 900kB/s, queue: fifo, rtt: 41ms}"
		log  = "0 a /1 12000000\n7 b /2 30000\n90 c /3 2000000 abort=50000\n400 b /4 700000\n401 b /5 0\n9000 c /6 5000"
	)
	for _, sets := range [][]string{
		{fifo},
		{fifo, "clients.protocol=h2"},
		{fifo, "clients.protocol=pipelined", "clients.connections=1"},
		{fifo, "proxies=[{}]"},
		{"origin.link={rate: 900kB/s, rtt: 41ms}", "proxies=[{}, {link: {rate: 700kB/s, queue: fifo, rtt: 13ms}}]"},
	} {
		sc, w := lastRun(t, common, append(sets, "surrogate.predictor=none", "clients.timeout=1h")...), replaytest.Script(t, log)
		live, virtual := playInBubble(t, sc, w, 1), playVirtually(t, sc, w)
		if slices.ContainsFunc(virtual, func(v event.Event) bool {
			return v.Kind == event.Request && !slices.ContainsFunc(live, func(l event.Event) bool { return alike(l, v) })
		}) {
			t.Errorf("%q: live\n%s\nvirtual\n%s", sets, live.Told(event.Request), virtual.Told(event.Request))
		}
	}
}
