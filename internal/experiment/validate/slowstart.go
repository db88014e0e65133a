package validate

import (
	"context"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func slowStart(ctx context.Context) ([]Table, error) {
	t := Table{
		Title:     "Slow start, alone and through a forwarding proxy half-way",
		Note:      "Davison's Network and Cache Simulator (NCS), section 8.5.1: 10,000 B at 10,000 B/s, 4 s round trip, MSS 1000, no headers.",
		Reference: "published",
	}
	for _, c := range []struct {
		flavour   link.SlowStart
		proxied   bool
		published time.Duration
	}{
		{link.Naive, false, 20600 * time.Millisecond},
		{link.DelayedAck, false, 16900 * time.Millisecond},
		{link.Naive, true, 14700 * time.Millisecond},
		{link.DelayedAck, true, 13000 * time.Millisecond},
	} {
		sc, name := bare(0, 0), string(c.flavour)
		sc.TCP.MSS, sc.TCP.SlowStart = 1000, c.flavour
		sc.Clients.Link = symmetric(10000, 2*time.Second)
		sc.Origin.Link = sc.Clients.Link
		if c.proxied {
			sc.Proxies, name = []scenario.Proxy{scenario.DefaultProxy()}, name+", through the proxy"
		}
		took, err := pageTime(ctx, sc, 10000)
		if err != nil {
			return nil, err
		}
		t.Rows = append(t.Rows, Row{Case: name, Reference: c.published.Seconds(), Computed: took.Seconds(), Unit: "s", Target: "exactly", Miss: took != c.published})
	}
	return []Table{t}, nil
}
