package sim

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// client is the browser.Driver of one browser.
type client struct {
	*network
	run       *run
	name      string
	protocol  scenario.Protocol
	endpoint  *link.Endpoint
	browser   browser.Browser
	predictor *predictorhost.Host
}

func (r *run) startClient(w *workload.Client) {
	sc := r.scenario
	_, settings := sc.Clients.For(sc.Seed, w.Name, w.Agent)
	dialer := r.hops.ClientDialer(w.Name, w.Agent)
	c := r.freeClients.Take()
	c.network, c.run, c.name, c.protocol, c.endpoint, c.predictor = &r.network, r, w.Name, settings.Protocol, link.NewEndpoint(&dialer.Link), nil
	config := browser.Config{Scenario: sc, Catalog: r.names, Client: w, Dialer: dialer, Driver: c, FreeFetches: &r.freeFetches}
	if settings.Predictor.Name != "" {
		options := r.hookOptions(predictor.AtClient, sc.ClientKey(w.Name), settings.MaxHints)
		options.Client = w
		var err error
		if c.predictor, err = predictorhost.New(settings.Predictor, options); err != nil {
			r.fail(err)
			return
		}
		config.Predictor = c.predictor
		r.active[c] = struct{}{}
	}
	c.browser.Reset(config)
	c.act(0)
}

func (c *client) act(int64) {
	c.browser.Wake(c.now)
	c.retireIfFinished()
}

func (c *client) retireIfFinished() {
	if !c.browser.Finished() {
		return
	}
	if c.predictor != nil {
		c.run.fail(c.predictor.Close())
		delete(c.run.active, c)
	}
	c.run.freeClients.Put(c)
}

func (c *client) WakeAt(at time.Duration) { c.at(at, c, 0) }

func (c *client) Record(e *event.Event) {
	if e.Kind == event.Request {
		c.run.ended++
	}
	c.run.sink.Record(e)
}

func (c *client) Open(d browser.Dial) browser.ConnID {
	return c.run.connect(c.endpoint, 0, d, c.protocol)
}

// opening is a connection whose handshake a browser awaits.
type opening struct {
	client *client // nil once the connection is closed
	id     browser.ConnID
}

func (c *client) AwaitOpen(id browser.ConnID) bool {
	k := c.conns[id]
	k.opening = &opening{c, id}
	defer c.perform()
	return c.scheduler.AwaitOpen(c.now, &k.Conn, k.opening)
}

func (o *opening) Perform(*link.Action) {
	if c := o.client; c != nil {
		c.browser.Opened(c.now, o.id)
		c.retireIfFinished()
	}
}

func (c *client) Send(id browser.ConnID, f *browser.Fetch) {
	r := c.run
	q := request.For(f, c.name, r.names, r.site, c.now)
	q.H2, q.ToProxy = c.protocol == scenario.H2, r.hops.KnownProxy()
	x := c.freeExchanges.Take()
	*x = exchange{fetch: f, receiver: c, deliverFrom: unit.Unlimited}
	x.requestHead = requestHead{
		Marks: q.Marks, object: f.Object, referer: f.Referer, mode: f.Mode, use: f.Use, length: f.Length, validator: q.Validator, padding: q.Padding,
		bytes: r.requestBytes(c.conns[id], &q), asked: c.now, leavesAfter: stays,
	}
	if c.browser.WatchesProgress(f) {
		x.watcher = &c.browser
	}
	if f.Mode == workload.Abort {
		x.mode, x.leavesAfter = workload.Get, f.Length
	}
	c.conns[id].send(x)
}

func (c *client) receive(x *exchange, bytes unit.Bytes) {
	if x.watcher != nil && bytes < x.size {
		if !x.headTold {
			x.headTold = true
			x.receive(x.asked)
			head := browser.Response{
				Status: x.status, ContentType: x.reply.ContentType, Storable: x.reply.Storable, Freshness: x.freshness(),
				Hints: c.run.find(x.hints, x.object), ForbidsLinks: c.forbidsLinks(x),
			}
			c.browser.Head(c.now, x.fetch, &head)
		}
		c.browser.Progress(c.now, x.fetch, bytes-x.header, x.body)
		return
	}
	x.receive(x.asked)
	r := browser.Response{
		Status: x.status, ContentType: x.reply.ContentType, Body: x.body, Bytes: x.stream.Sent(),
		Storable: x.reply.Storable, Freshness: x.freshness(), Validator: x.reply.Validator(), ForbidsLinks: c.forbidsLinks(x),
	}
	if r.Cut = x.leavesAfter != stays && x.leavesAfter < x.body; r.Cut {
		r.Body = x.leavesAfter
	}
	if bytes < x.size {
		x.leave()
	}
	r.Hints = c.run.find(x.hints, x.object)
	c.browser.Done(c.now, x.fetch, &r)
	c.retireIfFinished()
}

func (c *client) forbidsLinks(x *exchange) bool {
	return x.reply.ForbidsLinks(c.run.workload.Hosts[c.run.names.Object(x.object).Host])
}
