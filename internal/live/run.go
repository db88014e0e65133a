package live

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// supervisorRole logs the faults that roles cannot log themselves.
const supervisorRole = "supervisor"

const (
	firstLead = 500 * time.Millisecond // between naming the start and the start
	longRun   = 15 * time.Minute
	stopTime  = 45 * time.Second // above what a predictor may take to close
)

// Run is one run of an experiment.
type Run struct {
	Header   event.Header // all but the role and the start
	Scenario *scenario.Scenario
	Workload *workload.Workload
}

// Run plays the runs that the crew was mustered for in turn, leaving their event
// logs in dir, and stops at the first that fails. Progress is told, concurrently,
// of user requests that have ended.
func (c *Crew) Run(ctx context.Context, runs []Run, dir string, progress func(n int64)) error {
	for _, r := range runs {
		chain, _ := c.chain(len(r.Scenario.Proxies))
		s := &performance{Run: r, crew: c, chain: chain, dir: dir, progress: progress}
		if err := s.play(ctx); err != nil {
			return fmt.Errorf("run %q: %w", r.Header.Run, err)
		}
	}
	return nil
}

// performance is a Run under way.
type performance struct {
	Run
	crew     *Crew
	chain    []*member // from the clients to the origin
	dir      string
	progress func(int64)

	log    *event.Writer // the supervisor's own
	faults []error
}

func (s *performance) play(ctx context.Context) error {
	s.Header.Speed, s.Header.Roles = s.Scenario.Speed, []string{supervisorRole}
	for _, m := range s.chain {
		s.Header.Roles = append(s.Header.Roles, s.header(m).Role)
	}
	s.Header.Roles = slices.Compact(s.Header.Roles)

	err := s.prepare(ctx)
	if err == nil {
		err = s.build(ctx)
	}
	if ctx.Err() == nil {
		err = cmp.Or(err, s.openLog()) // also after a failure, which the report must name
	}
	if err = cmp.Or(err, ctx.Err()); err == nil {
		err = s.begin(ctx)
	}
	whole := err == nil && s.watch(ctx)
	if ctx.Err() == nil {
		s.fault(err)
	}
	s.stop(context.WithoutCancel(ctx), whole)
	if len(s.faults) == 0 && !whole {
		return ctx.Err()
	}
	return errors.Join(s.faults...)
}

func (s *performance) header(m *member) *event.Header {
	h := s.Header
	if h.Role = m.name; m.Role == Clients && s.crew.options.Shards > 1 {
		h.Role, h.Shard, h.Shards = string(Clients), m.place+1, s.crew.options.Shards
	}
	return &h
}

func (s *performance) prepare(ctx context.Context) error {
	var encoded bytes.Buffer
	if slices.ContainsFunc(s.chain, func(m *member) bool { return m.holds != s.Workload }) {
		if err := gob.NewEncoder(&encoded).Encode(s.Workload); err != nil {
			return fmt.Errorf("sending the workload: %w", err)
		}
	}
	sending := make(chan struct{}, 4) // each sender copies the workload
	return each(s.chain, func(_ int, m *member) error {
		sending <- struct{}{}
		defer func() { <-sending }()
		reply, err := m.ask(ctx, message{Kind: prepare, Header: s.header(m), Node: m.place, Input: encoded.Bytes()})
		if err != nil {
			return err
		}
		m.holds, m.addr = s.Workload, reply.Addr
		return m.compareClocks(ctx)
	})
}

// build names the start, which a role must know when it is made. If making
// them takes too long for that start, they are made again for a later one.
func (s *performance) build(ctx context.Context) error {
	for lead := firstLead; ; {
		asked := time.Now()
		s.Header.Began = asked.Add(lead).UTC()
		err := each(s.chain, func(i int, m *member) error {
			order := message{Kind: build, Header: s.header(m), Time: s.Header.Began.Add(m.ahead)}
			if next := max(i+1, s.crew.options.Shards); next < len(s.chain) {
				order.Addr = s.chain[next].addr
			}
			_, err := m.ask(ctx, order)
			return err
		})
		took := time.Since(asked)
		if err != nil || took+firstLead/2 < lead {
			return err
		}
		lead = 2*took + firstLead
	}
}

func (s *performance) openLog() (err error) {
	own := s.Header
	own.Role = supervisorRole
	s.log, err = event.Create(own.Path(s.dir), own)
	return err
}

func (s *performance) clock() tracetime.Clock {
	return tracetime.New(s.Header.Start, s.Header.Began, s.Header.Speed)
}

func (s *performance) begin(ctx context.Context) error {
	h, log, length := &s.Header, s.crew.options.Log, s.clock().ToWall(s.Workload.Span)
	log.Info().Msgf("run %d of %d, %s: about %v", h.Order+1, h.Runs, h.Run, length.Round(time.Second))
	if h.Order == 0 && length > longRun {
		log.Info().Msg("for a quicker answer: --set clock=virtual, or a workload.limit")
	}
	return each(s.chain, func(_ int, m *member) error {
		path := s.header(m).Path(s.dir)
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		if err != nil {
			return err
		}
		m.openLog(file, s.progress)
		_, err = m.ask(ctx, message{Kind: begin})
		return err
	})
}
