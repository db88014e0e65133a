package validate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// network is a path on which pages were timed. The chapter omits these
// parameters, so they are assumptions.
type network struct {
	name string
	rate unit.Rate
	rtt  time.Duration
	mss  unit.Bytes
}

var (
	ethernet = network{"Ethernet", 8.72e6 / 8, 700 * time.Microsecond, 1460}
	fast1996 = network{"Fast-Internet", 0.734e6 / 8, 133 * time.Millisecond, 512}
	fast1997 = network{"Fast-Internet", 1.02e6 / 8, 89 * time.Millisecond, 512}
	modem    = network{"modem", 3420, 250 * time.Millisecond, 512}
)

// The chapter's own costs (8.4.2). It leaves a request's size out of them.
const (
	replyHeader   = 200
	handshakeSize = 40 // each way
	connectCPU    = time.Millisecond
)

var (
	smallCluster = []unit.Bytes{6651, 3883, 1866}
	largeCluster = append([]unit.Bytes{42 << 10}, slices.Repeat([]unit.Bytes{125 << 10 / 42}, 42)...)
)

// measurement is a row of Tables 8.1 to 8.3.
type measurement struct {
	table             string
	label             string
	network           network
	sizes             []unit.Bytes
	protocol          scenario.Protocol
	connections       int
	measuredMs, ncsMs float64
}

var measurements = []measurement{
	{"8.1", "HTTP/1.0", ethernet, smallCluster, scenario.HTTP10, 1, 36.8, 32.0},
	{"8.1", "keep-alive", ethernet, smallCluster, scenario.HTTP11, 1, 26.6, 27.7},
	{"8.1", "HTTP/1.0", fast1996, smallCluster, scenario.HTTP10, 1, 1716, 1729},
	{"8.1", "keep-alive", fast1996, smallCluster, scenario.HTTP11, 1, 1103, 1167},
	{"8.2", "pipelined", ethernet, largeCluster, scenario.Pipelined, 1, 490, 164.3},
	{"8.2", "pipelined", fast1997, largeCluster, scenario.Pipelined, 1, 2230, 1623},
	{"8.2", "pipelined", modem, largeCluster, scenario.Pipelined, 1, 53400, 53073},
	{"8.3", "HTTP/1.0, 4 at once", ethernet, largeCluster, scenario.HTTP10, 4, 720, 194},
	{"8.3", "HTTP/1.1", ethernet, largeCluster, scenario.HTTP11, 1, 810, 358},
	{"8.3", "HTTP/1.0, 4 at once", fast1997, largeCluster, scenario.HTTP10, 4, 4090, 5402},
	{"8.3", "HTTP/1.1", fast1997, largeCluster, scenario.HTTP11, 1, 6140, 5628},
	{"8.3", "HTTP/1.1", modem, largeCluster, scenario.HTTP11, 1, 65600, 62672},
	{"8.3", "keep-alive, 4 at once (Netscape)", modem, largeCluster, scenario.HTTP11, 4, 58700, 53523},
	{"8.3", "keep-alive, 6 at once (IE)", modem, largeCluster, scenario.HTTP11, 6, 60600, 53823},
}

func measuredNetworks(ctx context.Context) ([]Table, error) {
	t := Table{
		Title: "Page times on real networks",
		Note: "NCS Tables 8.1 to 8.3, measured by Heidemann et al. and Nielsen et al. Throughout: delayed-ack, 200 B headers,\n" +
			"and 1 ms plus 40 B each way for a connection. The paths are not published; we assume",
		Reference: "measured",
	}
	for _, n := range []struct {
		network
		tables string
	}{{ethernet, ""}, {fast1996, " in 8.1"}, {fast1997, " in 8.2 and 8.3"}, {modem, ""}} {
		t.Note += fmt.Sprintf("\n  %s%s: %v, %v round trip, MSS %d", n.name, n.tables, n.rate, n.rtt, n.mss)
	}
	var ours, theirs, judged float64
	for _, m := range measurements {
		ms, err := m.simulate(ctx)
		if err != nil {
			return nil, err
		}
		our, their := percentOff(ms, m.measuredMs), percentOff(m.ncsMs, m.measuredMs)
		t.Rows = append(t.Rows, Row{
			Case: fmt.Sprintf("%s %s, %s", m.table, m.network.name, m.label), Reference: m.measuredMs, Computed: ms, Unit: "ms",
			Remark: fmt.Sprintf("%+.1f%% (NCS %g ms, %+.1f%%)", our, m.ncsMs, their),
		})
		if m.network != ethernet { // there the hosts' CPUs took most of the time
			ours, theirs, judged = ours+math.Abs(our), theirs+math.Abs(their), judged+1
		}
	}
	t.Rows = append(t.Rows, Row{
		Case: "mean error, Ethernet apart: NCS's, ours", Reference: theirs / judged, Computed: ours / judged, Unit: "%",
		Target: "no worse than NCS", Miss: ours > theirs,
	})
	return []Table{t}, nil
}

func (m measurement) simulate(ctx context.Context) (ms float64, err error) {
	sc := bare(0, replyHeader)
	sc.TCP.MSS, sc.TCP.SlowStart = m.network.mss, link.DelayedAck
	sc.Clients.Link = symmetric(m.network.rate, m.network.rtt)
	sc.Clients.Protocol, sc.Clients.Connections = m.protocol, m.connections
	sc.Clients.ConnectDelay = random.Always(connectCPU + m.network.rate.Time(2*handshakeSize))
	took, err := pageTime(ctx, sc, m.sizes...)
	return float64(took) / float64(time.Millisecond), err
}
