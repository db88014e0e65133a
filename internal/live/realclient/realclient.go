// Package realclient plays a sample of visits in real Chromium, in the place of
// the emulated clients of a live run.
//
//	Chromium ==relay: the visitor's link==> tap, first hop --> ... --> origin
//	   \-- agent: clicks, and reports timing
//
// Two witnesses see each page. The agent in it knows when the browser wanted each
// object and when it had it. The tap, before the first hop, knows what was really
// sent, and whether as a prefetch. Together they give the events that an emulated
// client records.
package realclient

import (
	"context"
	"crypto/x509"
	"errors"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/network"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/sample"
)

// Starting a browser takes the processor for a while, and would slow the pages of
// any other. So visits are played in groups: all of a group's browsers are started
// first, and the visits then begin one after another.
const (
	stagger     = 700 * time.Millisecond
	startupTime = 2 * time.Second // of one browser, on a slow machine
)

// Config describes the clients of one run.
type Config struct {
	Scenario    *scenario.Scenario
	Sample      *sample.Sample
	Site        *content.Site // of the sample
	Host        string        // the site's name in the browser
	Clock       tracetime.Clock
	Certificate *x509.Certificate // the first hop's
	Events      event.Sink        // must be safe for concurrent use
	Progress    func()            // is told of each page view; likewise
}

// Clients are the browsers of one run.
type Clients struct {
	Config
	network  *network.Network
	lateness lateness
	unlisted atomic.Int64 // counts the requests that the sample does not have
	peers    sync.Map     // a *peer for each address from which the first hop is dialled
}

// New starts nothing. The first hop must serve through Tap.
func New(cfg Config) *Clients {
	c := &Clients{Config: cfg, network: network.New(cfg.Scenario, cfg.Sample.Site.Hosts, cfg.Clock)}
	c.network.Dial = c.dial
	return c
}

// Played is what Run learnt that is no event.
type Played struct {
	Starts  []time.Duration // of each visit
	Version string          // of the browser
}

// Run plays the visits against the first hop, which listens at addr. A page that
// does not load is an event, not an error. No browser outlasts Run.
func (c *Clients) Run(ctx context.Context, addr string) (played Played, err error) {
	defer c.lateness.watch(c.Clock)()
	for group := range slices.Chunk(c.Sample.Visits, c.Scenario.Clients.Sample().AtOnce) {
		if err := c.playGroup(ctx, addr, group, &played); err != nil {
			return played, err
		}
	}
	return played, nil
}

func (c *Clients) playGroup(ctx context.Context, addr string, visits []sample.Visit, played *Played) (err error) {
	visitors := make([]*visitor, len(visits))
	var starting errgroup.Group
	for i := range visits {
		visitors[i] = &visitor{clients: c, Visit: visits[i]}
		defer func() { err = errors.Join(err, visitors[i].close()) }()
		starting.Go(func() error { return visitors[i].start(ctx, addr) })
	}
	if err := starting.Wait(); err != nil {
		return err
	}
	played.Version = visitors[0].browser.Version

	playing, ctx := errgroup.WithContext(ctx)
	ready := c.Clock.Since()
	for i, v := range visitors {
		start := ready + time.Duration(i+1)*stagger
		played.Starts = append(played.Starts, start)
		playing.Go(func() error { return v.play(ctx, start) })
	}
	return playing.Wait()
}

// Estimate is about how long Run takes for visits of these lengths, in this order.
func Estimate(lengths []time.Duration, atOnce int) (total time.Duration) {
	for group := range slices.Chunk(lengths, atOnce) {
		var longest time.Duration
		for i, length := range group {
			longest = max(longest, time.Duration(i+1)*stagger+length)
		}
		total += time.Duration(len(group))*startupTime + longest + quietTime
	}
	return total
}

type visitorKey struct{}

// dial opens a relay's connection to the first hop, and notes whose it is.
func (c *Clients) dial(ctx context.Context, network, addr string) (net.Conn, error) {
	conn, err := (&net.Dialer{KeepAlive: -1}).DialContext(ctx, network, addr)
	if err == nil {
		c.peers.Store(conn.LocalAddr().String(), newPeer(ctx.Value(visitorKey{}).(*visitor)))
	}
	return conn, err
}
