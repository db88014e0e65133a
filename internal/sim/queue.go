package sim

// The virtual clock is a queue of events. It takes out the earliest, sets the
// time to that event's, and lets it act, which may add further events. Events of
// one instant act in the order in which they were added, so a run is repeatable.

import (
	"context"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/support/eventqueue"
)

// actor is something that can be due. step tells it which of its waits has ended.
type actor interface{ act(step int64) }

// call makes a function an actor.
type call func()

func (c call) act(int64) { c() }

// linkTimer lets a timer of the link scheduler wait in the queue as an actor.
// It never acts: drain gives it to fire.
type linkTimer link.Timer

func (*linkTimer) act(int64) {}

// due is an event: one step of an actor.
type due struct {
	actor actor
	step  int64
}

// at has a act at that time, or now if it has passed.
func (n *network) at(at time.Duration, a actor, step int64) {
	n.events.Push(max(at, n.now), due{actor: a, step: step})
}

// drain plays events until none is left. Now and then it calls check, and stops
// if that or ctx gives an error.
func (n *network) drain(ctx context.Context, check func() error) error {
	const checkEvery = 1 << 12
	for played := 1; n.events.Next() != eventqueue.Never; played++ {
		var d due
		n.now, d = n.events.Pop()
		if t, ok := d.actor.(*linkTimer); ok {
			n.fire((*link.Timer)(t))
		} else {
			d.actor.act(d.step)
		}
		if played%checkEvery != 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := check(); err != nil {
			return err
		}
	}
	return check()
}

// fire plays a timer of the link scheduler.
func (n *network) fire(t *link.Timer) {
	again := n.scheduler.Fire(n.now, n.events.Next(), t)
	if n.perform(); again != link.Never {
		n.events.Push(again, due{actor: (*linkTimer)(t)})
	}
}

// perform carries out the link scheduler's actions. It follows every event that
// the scheduler is given.
func (n *network) perform() {
	for a := n.scheduler.Next(); a != nil; a = n.scheduler.Next() {
		if a.Kind == link.SetTimer {
			n.events.Push(a.At, due{actor: (*linkTimer)(a.Timer)})
		} else {
			a.Stream.Owner.Perform(a)
		}
	}
}
