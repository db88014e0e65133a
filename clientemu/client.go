package clientemu

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/runtls"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// client is the browser.Driver of one browser. It lives inside the loop.
type client struct {
	replay    *replay
	name      string
	settings  *scenario.Browser
	endpoint  *link.Endpoint
	browser   *browser.Browser
	predictor *predictorhost.Host
	conns     []*conn                        // by ConnID; nil where closed
	sessions  map[*link.Link]*runtls.Session // by the server's link

	dials, requests line // of its HTTP/1 sockets, if they are shaped

	now  time.Duration // the time given with the latest call into the browser
	late time.Duration // how late that call came
}

func (r *replay) startClient(w *workload.Client) {
	sc := r.Scenario
	_, settings := sc.Clients.For(sc.Seed, w.Name, w.Agent)
	dialer := r.network.Topology.ClientDialer(w.Name, w.Agent)
	c := &client{replay: r, name: w.Name, settings: settings, endpoint: link.NewEndpoint(&dialer.Link)}
	config := browser.Config{Scenario: sc, Catalog: r.catalog, Client: w, Dialer: dialer, Driver: c}
	if settings.Predictor.Name != "" {
		var err error
		c.predictor, err = predictorhost.New(settings.Predictor, predictorhost.Options{
			Seed: sc.ClientKey(w.Name), Place: predictor.AtClient, Start: r.Workload.Start, MaxHints: settings.MaxHints,
			Workload: r.Workload, Client: w, PagePacing: sc.Workload.Pacing == scenario.PagePacing,
		})
		if err != nil {
			r.fail(err)
			return
		}
		config.Predictor = c.predictor
	}
	c.browser = browser.New(config)
	r.active[c] = struct{}{}
	r.metrics.clients.Inc()
	c.act(w.Requests[0].At, func() { c.browser.Wake(c.now) })
}

// act calls tell, which tells the browser of something that happened at that time
// in the model. With modelled timing the browser gets that time, so that lateness
// does not add up. With measured timing it gets the wall's.
func (c *client) act(at time.Duration, tell func()) {
	r := c.replay
	c.now, c.late = max(c.now, at), r.Clock.Since()-at
	if r.Scenario.Timing == scenario.Measured {
		c.now = max(c.now, at+c.late)
	}
	tell()
	r.fail(c.predictor.Err())
	if c.browser.Finished() {
		r.fail(c.predictor.Close())
		c.retire()
		r.endIfFinished()
	}
}

// stop ends a client that has not finished.
func (c *client) stop() {
	for id, conn := range c.conns {
		if conn != nil {
			c.Close(browser.ConnID(id))
		}
	}
	_ = c.predictor.Close() // the replay has a reason to end already
	c.retire()
}

func (c *client) retire() {
	delete(c.replay.active, c)
	c.replay.metrics.clients.Dec()
}

func (c *client) WakeAt(at time.Duration) {
	c.replay.loop.At(at, func() { c.act(at, func() { c.browser.Wake(c.now) }) })
}

func (c *client) Record(e *event.Event) {
	r := c.replay
	if e.Kind != event.Page {
		e.Lag = max(e.Lag, r.Clock.ToWall(c.late))
	}
	if e.Kind == event.Request {
		r.ended++
	}
	r.metrics.count(e)
	r.Events.Record(e)
}

func (c *client) Open(d browser.Dial) browser.ConnID {
	id := slices.Index(c.conns, nil)
	if id < 0 {
		id, c.conns = len(c.conns), append(c.conns, nil)
	}
	c.conns[id] = newConn(c, d)
	c.replay.metrics.connections.Inc()
	return browser.ConnID(id)
}

func (c *client) AwaitOpen(id browser.ConnID) bool { return c.conns[id].awaitOpen(id) }

func (c *client) Send(id browser.ConnID, f *browser.Fetch) { c.conns[id].send(f) }

func (c *client) Cancel(id browser.ConnID, f *browser.Fetch) unit.Bytes {
	x := c.conns[id].exchangeOf(f)
	x.leave(c.now)
	return x.sent()
}

func (c *client) Promote(id browser.ConnID, f *browser.Fetch) {
	x := c.conns[id].exchangeOf(f)
	x.stream.Promote(c.now)
	x.conn.socket.promote(x)
}

func (c *client) Close(id browser.ConnID) {
	c.conns[id].close()
	c.conns[id] = nil
	c.replay.metrics.connections.Dec()
}
