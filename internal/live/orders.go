package live

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

const faultCheckEvery = 200 * time.Millisecond

// workerState is what a worker keeps from one order to the next.
type workerState struct {
	Worker
	control *controlConn

	header   event.Header
	stage    stage
	listener net.Listener
	player   *player
	log      lateLog
	end      context.CancelFunc // nil until the player plays
	playing  sync.WaitGroup
}

func (p *workerState) carryOut(order message) message {
	reply := message{Kind: order.Kind}
	var err error
	switch order.Kind {
	case ping:
		reply.Time = time.Now()
	case prepare:
		reply.Addr, err = p.prepare(order)
	case build:
		err = p.build(order)
	case begin:
		err = p.begin()
	case stop:
		err = p.stop(order.Whole)
	}
	reply.Err = errorText(err)
	return reply
}

func (p *workerState) prepare(order message) (addr string, err error) {
	if len(order.Input) > 0 {
		p.stage.workload = new(workload.Workload)
		if err := gob.NewDecoder(bytes.NewReader(order.Input)).Decode(p.stage.workload); err != nil {
			return "", fmt.Errorf("receiving the workload: %w", err)
		}
	}
	h := order.Header
	plan, err := scenario.Parse("the supervisor's scenario", []byte(h.Scenario), nil)
	if err != nil {
		return "", err
	}
	sc, w := plan.Scenario, p.stage.workload
	site, err := source.Site(sc, w)
	if err != nil {
		return "", err
	}
	p.stage = stage{
		scenario: sc, workload: w, site: site,
		node: order.Node, shard: h.Shard, shards: h.Shards, events: &p.log, log: p.Log.With().Str("run", h.Run).Logger(),
		progress: func(done int) { p.control.send(message{Kind: advanced, Count: done}) },
	}
	if p.Role == Clients {
		return "", nil
	}
	near := p.control.conn.LocalAddr().(*net.TCPAddr).IP
	if p.listener, err = admin.Listen(cmp.Or(p.Listen, net.JoinHostPort(near.String(), "0"))); err != nil {
		return "", err
	}
	at := *p.listener.Addr().(*net.TCPAddr)
	if at.IP.IsUnspecified() {
		at.IP = near
	}
	return at.String(), nil
}

// build makes the role. The supervisor repeats this order if it has to put off the start.
func (p *workerState) build(order message) (err error) {
	if p.player != nil {
		_ = p.player.close() // it never played
	}
	p.header = *order.Header
	s := &p.stage
	s.clock, s.upstream = tracetime.New(s.workload.Start, order.Time, s.scenario.Speed), order.Addr
	s.registry = p.Metrics.Begin(p.header.Run)
	p.player, err = s.cast(p.Role)
	return err
}

func (p *workerState) begin() error {
	log, err := event.NewWriter(logUpload{p.control}, p.header)
	if err != nil {
		return err
	}
	p.log.Store(log)
	p.stage.log.Info().Msg("run begins")
	var ctx context.Context
	ctx, p.end = context.WithCancel(context.Background())
	p.playing.Go(func() {
		if err := p.player.play(ctx, p.listener); ctx.Err() != nil {
			return
		} else if err != nil {
			p.control.send(message{Kind: failed, Err: err.Error()})
		} else {
			p.control.send(message{Kind: finished})
		}
	})
	p.playing.Go(func() {
		tick := time.NewTicker(faultCheckEvery)
		defer tick.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-tick.C:
			}
			if err := cmp.Or(p.player.fault(), log.Err()); err != nil {
				p.control.send(message{Kind: failed, Err: err.Error()})
				return
			}
		}
	})
	return nil
}

// stop ends the run, however far it had got.
func (p *workerState) stop(whole bool) (err error) {
	if p.end != nil {
		p.end()
		p.playing.Wait()
	}
	if p.listener != nil {
		p.listener.Close()
	}
	if p.player != nil {
		err = p.player.close()
		p.Metrics.end()
	}
	if log := p.log.Swap(nil); log != nil && whole && err == nil {
		err = log.Close()
	} else if log != nil {
		err = errors.Join(err, log.Abandon())
	}
	p.end, p.listener, p.player = nil, nil, nil
	return err
}

// lateLog is a sink for a log that is opened after the role is made.
type lateLog struct{ atomic.Pointer[event.Writer] }

func (l *lateLog) Record(e *event.Event) {
	if w := l.Load(); w != nil {
		w.Record(e)
	}
}

// logUpload sends an event log to the supervisor, which writes it to disk.
type logUpload struct{ control *controlConn }

func (u logUpload) Write(p []byte) (int, error) {
	u.control.send(message{Kind: logged, Log: p})
	return len(p), nil
}

func (logUpload) Close() error { return nil }
