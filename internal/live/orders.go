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
	config   roleConfig
	listener net.Listener
	instance *roleInstance
	log      lateLog
	end      context.CancelFunc // nil until the run begins
	running  sync.WaitGroup
}

func (p *workerState) carryOut(order message) message {
	reply := message{Kind: order.Kind}
	var err error
	switch order.Kind {
	case ping:
		reply.Time = time.Now()
	case prepare:
		reply.Addr, err = p.prepare(order)
	case rehearse:
		err = p.rehearse(order)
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
		p.config.workload = new(workload.Workload)
		if err := gob.NewDecoder(bytes.NewReader(order.Input)).Decode(p.config.workload); err != nil {
			return "", fmt.Errorf("receiving the workload: %w", err)
		}
	}
	h := order.Header
	plan, err := scenario.Parse("the supervisor's scenario", []byte(h.Scenario), nil)
	if err != nil {
		return "", err
	}
	sc, w := plan.Scenario, p.config.workload
	if err := sc.SetTraceTexts(order.Traces); err != nil {
		return "", err
	}
	site, err := source.Site(sc, w)
	if err != nil {
		return "", err
	}
	certificate, err := order.Identity.Parse()
	if err != nil {
		return "", fmt.Errorf("receiving the certificate: %w", err)
	}
	p.config = roleConfig{
		scenario: sc, workload: w, site: site, certificate: certificate,
		node: order.Node, shard: h.Shard, shards: order.Count, events: &p.log, log: p.Log.With().Str("run", h.Run).Logger(),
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
	if p.instance != nil {
		_ = p.instance.close() // it never ran, so it has nothing to report
	}
	p.header = *order.Header
	s := &p.config
	s.clock, s.upstream = tracetime.New(s.workload.Start, order.Time, s.scenario.Speed), order.Addr
	s.registry = p.Metrics.Begin(order.Experiment, p.header.Run)
	p.instance, err = s.build(p.Role)
	return err
}

func (p *workerState) begin() error {
	log, err := event.NewWriter(logUpload{p.control}, p.header)
	if err != nil {
		return err
	}
	p.log.Store(log)
	p.config.log.Info().Msg("run begins")
	var ctx context.Context
	ctx, p.end = context.WithCancel(context.Background())
	p.running.Go(func() {
		if err := p.instance.run(ctx, p.listener); ctx.Err() != nil {
			return
		} else if err != nil {
			p.control.send(message{Kind: failed, Err: err.Error()})
		} else {
			p.control.send(message{Kind: finished})
		}
	})
	p.running.Go(func() {
		tick := time.NewTicker(faultCheckEvery)
		defer tick.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-tick.C:
			}
			if err := cmp.Or(p.instance.fault(), log.Err()); err != nil {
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
		p.running.Wait()
	}
	if p.listener != nil {
		p.listener.Close()
	}
	if p.instance != nil {
		err = p.instance.close()
		p.Metrics.end()
	}
	if log := p.log.Swap(nil); log != nil && whole && err == nil {
		err = log.Close()
	} else if log != nil {
		err = errors.Join(err, log.Abandon())
	}
	p.end, p.listener, p.instance = nil, nil, nil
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
