//go:build bench && linux

package kernel

import (
	"crypto/tls"
	"fmt"
	"slices"
	"time"
)

// links are the presets of these names, with a queue of one second.
var links = []link{
	{name: "slow-4g", downKbitPerS: 1600, upKbitPerS: 750, rtt: 150 * time.Millisecond, buffer: time.Second},
	{name: "fast-4g", downKbitPerS: 9000, upKbitPerS: 1500, rtt: 60 * time.Millisecond, buffer: time.Second},
	{name: "dsl", downKbitPerS: 1500, upKbitPerS: 384, rtt: 50 * time.Millisecond, buffer: time.Second},
	{name: "cable", downKbitPerS: 5000, upKbitPerS: 1000, rtt: 28 * time.Millisecond, buffer: time.Second},
}

// visit is what one client does, starting with no connection.
type visit struct {
	name      string
	tls       uint16
	h2        bool // or else HTTP/1.1, on up to six connections
	downloads []download

	stagger time.Duration // each client of a cell starts its timed downloads so much later than the one before
	lowat   bool          // the server's tcp_notsent_lowat is notSentLowat
}

// of is the visit of the nth client of a cell.
func (v visit) of(nth int) visit {
	v.downloads = slices.Clone(v.downloads)
	for i, d := range v.downloads {
		if d.timed {
			v.downloads[i].at += time.Duration(nth) * v.stagger
		}
	}
	return v
}

func https(name string, downloads ...download) visit {
	return visit{name: name, tls: tls.VersionTLS13, h2: true, downloads: downloads}
}

type download struct {
	at    time.Duration // since the start of the visit
	bytes int
	timed bool
}

func (v visit) bytes() (sum int) {
	for _, d := range v.downloads {
		sum += d.bytes
	}
	return sum
}

func alone(kB int) visit {
	return https(fmt.Sprintf("%d kB", kB), download{0, kB * 1000, true})
}

func (v visit) overHTTP1() visit {
	v.name, v.h2 = v.name+", HTTP/1.1", false
	return v
}

func (v visit) overTLS12() visit {
	v.name, v.tls = v.name+", TLS 1.2", tls.VersionTLS12
	return v
}

var (
	sixAtOnce = https("six of 100 kB", slices.Repeat([]download{{0, 100_000, true}}, 6)...)
	// On the slowest link, the first transfer ends within three seconds.
	afterIdle = https("300 kB after 10 s idle", download{0, 300_000, false}, download{13 * time.Second, 300_000, true})
)

// cell is one comparison: so many clients make a visit, each on a link like this.
type cell struct {
	link    link
	visit   visit
	clients int
}

func (c cell) String() string {
	return fmt.Sprintf("%s, buffer %v, %g%% loss, %s", c.link.name, c.link.buffer, 100*c.link.loss, c.visit.name)
}

func cellsWithoutLoss() (cells []cell) {
	const clients = 5
	for _, l := range links {
		for _, v := range []visit{
			alone(10), alone(30), alone(100), alone(300), alone(1000), alone(2000),
			alone(10).overHTTP1(), alone(100).overHTTP1(), alone(10).overTLS12(), alone(100).overTLS12(),
			sixAtOnce, sixAtOnce.overHTTP1(), afterIdle,
		} {
			cells = append(cells, cell{l, v, clients})
		}
		l.buffer = 100 * time.Millisecond // slow start overflows it
		for _, v := range []visit{alone(300), alone(2000), sixAtOnce.overHTTP1()} {
			cells = append(cells, cell{l, v, clients})
		}
	}
	return cells
}

// cellsBehind has a small request behind a large transfer. Its time depends on the
// very moment: on how full the server's send buffer is, and on whether a full queue
// drops its SYN-ACK. So its clients ask from 0.6 to 1.4 s into the transfer, which
// takes 2.1 s on the fastest link, and the means are compared.
func cellsBehind(lowat bool) (cells []cell) {
	const clients = 40
	v := https("10 kB behind 2 MB", download{0, 2_000_000, false}, download{600 * time.Millisecond, 10_000, true})
	if v.stagger, v.lowat = 20*time.Millisecond, lowat; lowat {
		v.name += ", tcp_notsent_lowat"
	}
	for _, l := range links {
		if cells = append(cells, cell{l, v, clients}); lowat {
			continue
		}
		shallow := l
		shallow.buffer = 100 * time.Millisecond
		cells = append(cells, cell{l, v.overHTTP1(), clients}, cell{shallow, v.overHTTP1(), clients})
	}
	return cells
}

// The mean of a short transfer rests on rare timeouts, so it needs the most clients.
func cellsWithLoss() (cells []cell) {
	for _, l := range links {
		for _, l.loss = range []float64{0.01, 0.02} {
			cells = append(cells, cell{l, alone(10), 500}, cell{l, alone(100), 200}, cell{l, alone(500), 200}, cell{l, alone(2000), 40},
				cell{l, sixAtOnce.overHTTP1(), 40}, cell{l, afterIdle, 150})
		}
	}
	return cells
}

// sizes lists the files that the cells download.
func sizes(cells []cell) (all []int) {
	for _, c := range cells {
		for _, d := range c.visit.downloads {
			all = append(all, d.bytes)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}
