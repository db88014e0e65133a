package realclient

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/sample"
)

const (
	// quietTime is how long a link must be silent, beyond two round trips, before the
	// prefetches that follow a visit's last page are taken to have ended.
	quietTime = 700 * time.Millisecond
	// maxLinger is how long they are waited for. A mirrored page may poll for ever.
	maxLinger = 30 * time.Second
	// maxLoad is how long a page may take, even though its bytes keep coming.
	maxLoad = 10 * time.Minute
)

var errStuck = errors.New("the page did not finish loading in Chromium")

// visitor is one browser, making one visit.
type visitor struct {
	sample.Visit
	clients  *Clients
	class    string
	settings *scenario.Browser

	agent     *agent
	browser   *chromium.Browser
	tab       chromium.Tab
	stopRelay func()
	traffic   traffic
}

// start leaves the browser with a page whose agent has been dismissed.
func (v *visitor) start(ctx context.Context, firstHop string) (err error) {
	c := v.clients
	v.class, v.settings = c.Scenario.Clients.For(c.Scenario.Seed, v.Visitor, v.Agent)
	if v.agent, err = newAgent(); err != nil {
		return err
	}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	relayCtx, cancel := context.WithCancel(context.WithValue(ctx, visitorKey{}, v))
	client := &workload.Client{Name: v.Visitor, Agent: v.Agent}
	var relaying sync.WaitGroup
	relaying.Go(func() {
		_ = c.network.Relay(relayCtx, watchedListener{l, &v.traffic}, client, firstHop) // without it no page loads, which is recorded
	})
	v.stopRelay = func() { cancel(); relaying.Wait() }

	v.browser, err = chromium.Start(ctx, chromium.Options{
		Listener: v.agent.addr, Hosts: []string{c.Host}, HostsListener: l.Addr().String(), Certificate: c.Certificate,
		NoHTTP2: v.settings.Protocol != scenario.H2, Script: v.agent.script(),
	})
	if err != nil {
		return err
	}
	if v.tab, err = v.browser.Open(v.agent.blankPage()); err != nil {
		return err
	}
	if err = v.tell(ctx, command{}); errors.Is(err, errStuck) {
		return errors.New("the browser does not run the extension that clicks: does a policy forbid extensions?")
	}
	return err
}

// close undoes as much of start as was done.
func (v *visitor) close() (err error) {
	if v.browser != nil {
		err = v.browser.Close()
	}
	if v.stopRelay != nil {
		v.stopRelay()
	}
	if v.agent != nil {
		v.agent.server.Close()
	}
	return err
}

func (v *visitor) url(id workload.ObjectID) string {
	return "https://" + v.clients.Host + v.clients.Sample.Site.Objects[id].Path
}

// play makes the visit, from that time on, and records its events. A page that is stuck ends it.
func (v *visitor) play(ctx context.Context, start time.Duration) error {
	var loads []load
	for _, view := range v.Views {
		timing, err := v.open(ctx, view, start+view.Think)
		if errors.Is(err, errStuck) {
			break
		} else if err != nil {
			return err
		}
		loads = append(loads, v.newLoad(view, timing))
		start = loads[len(loads)-1].end
		v.clients.Progress()
	}
	if err := v.linger(ctx); err != nil {
		return err
	}
	v.stopRelay()
	v.record(loads, v.traffic.ended())
	return nil
}

// open goes to a view's page at that time, and returns once it has loaded.
func (v *visitor) open(ctx context.Context, view sample.View, at time.Duration) (timing report, err error) {
	c := v.clients
	if view.Back > 0 {
		const backTime = 300 * time.Millisecond
		if err := cmp.Or(c.Clock.SleepUntil(ctx, at-backTime), v.tell(ctx, command{Back: view.Back})); err != nil {
			return timing, err
		}
	}
	if err := c.Clock.SleepUntil(ctx, at); err != nil {
		return timing, err
	}
	if view.From == workload.NoObject {
		err = v.browser.Type(v.tab, v.url(view.Page))
	} else {
		err = v.tell(ctx, command{Click: v.url(view.Page)})
	}
	if err != nil {
		return timing, err
	}

	ask := command{Report: true}
	if c.Scenario.Origin.Mirror == "" { // a real page may not load all that it names
		for _, p := range c.Sample.Parts(view.Page) {
			ask.Parts = append(ask.Parts, v.url(p.Object))
		}
	}
	if err := v.tell(ctx, ask); err != nil {
		return timing, err
	}
	return v.wait(ctx, nil, command{}, v.agent.reports)
}

// tell returns once the agent in the page that is in front has taken the command.
func (v *visitor) tell(ctx context.Context, next command) error {
	_, err := v.wait(ctx, v.agent.commands, next, nil)
	return err
}

// wait sends on commands or receives from reports, whichever is not nil. It gives
// up when the link has been silent for the clients' timeout.
func (v *visitor) wait(ctx context.Context, commands chan<- command, next command, reports <-chan report) (report, error) {
	for began := time.Now(); ; {
		select {
		case commands <- next:
			return report{}, nil
		case timing := <-reports:
			return timing, nil
		case <-ctx.Done():
			return report{}, ctx.Err()
		case <-v.browser.Exited():
			return report{}, cmp.Or(ctx.Err(), fmt.Errorf("the browser of visitor %s has died", v.Visitor))
		case <-time.After(time.Second):
		}
		waited, timeout := time.Since(began), cmp.Or(v.settings.Timeout, maxLoad)
		if waited > maxLoad || min(waited, v.traffic.silence()) > timeout {
			return report{}, errStuck
		}
	}
}

// linger waits for the prefetches that follow the last page.
func (v *visitor) linger(ctx context.Context) error {
	c := v.clients
	quiet := quietTime + 2*c.network.Topology.ClientDialer(v.Visitor, v.Agent).Dial(0, 0).RTT
	for began := time.Now(); time.Since(began) < maxLinger; {
		if err := c.Clock.Sleep(ctx, 50*time.Millisecond); err != nil {
			return err
		}
		if min(time.Since(began), v.traffic.silence()) > quiet && !v.traffic.busy() {
			break
		}
	}
	return nil
}
