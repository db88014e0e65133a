// Package tracetime tells trace time on the live clock: the log's own time, begun
// at an agreed moment and run so many times faster than the wall.
package tracetime

import (
	"context"
	"math"
	"time"
)

// Clock turns wall time into trace time. The zero Clock is the wall clock, and
// its offsets count from the Unix epoch.
type Clock struct {
	start, began time.Time
	speed        float64
}

// New returns the clock that reads start at the wall time began, which may be
// still to come. Roles that are given the same three values agree.
func New(start, began time.Time, speed float64) Clock {
	now := time.Now() // began may come from another process, so it gets now's monotonic reading
	return Clock{start: start, began: now.Add(began.Sub(now)), speed: speed}
}

// Speed is how many times faster than the wall the clock runs.
func (c Clock) Speed() float64 {
	if c.speed <= 0 {
		return 1
	}
	return c.speed
}

// Start is the trace time at offset zero.
func (c Clock) Start() time.Time {
	if c.began.IsZero() {
		return time.Unix(0, 0)
	}
	return c.start
}

// Now is the present in trace time.
func (c Clock) Now() time.Time { return c.Start().Add(c.Since()) }

// Since is the present as an offset from Start. It is negative before the run begins.
func (c Clock) Since() time.Duration {
	if c.began.IsZero() {
		return time.Duration(time.Now().UnixNano())
	}
	return c.ToTrace(time.Since(c.began))
}

// Wall is the first wall time at which Since has reached offset.
func (c Clock) Wall(offset time.Duration) time.Time {
	if c.began.IsZero() {
		return time.Unix(0, int64(offset))
	}
	wall := c.ToWall(offset)
	if c.ToTrace(wall) < offset {
		wall++
	}
	return c.began.Add(wall)
}

// ToTrace is how much trace time passes in a stretch of wall time.
func (c Clock) ToTrace(wall time.Duration) time.Duration { return scale(wall, c.Speed()) }

// ToWall is how long a stretch of trace time takes on the wall.
func (c Clock) ToWall(d time.Duration) time.Duration { return scale(d, 1/c.Speed()) }

func scale(d time.Duration, by float64) time.Duration {
	if by == 1 {
		return d
	}
	const limit = 1 << 62
	return time.Duration(max(min(math.Round(float64(d)*by), limit), -limit))
}

// Sleep waits for d of trace time, or returns ctx's error. In a request that
// came through KeepSchedule, d counts from when the request was due, so
// lateness so far is made up.
func (c Clock) Sleep(ctx context.Context, d time.Duration) error {
	if d <= 0 {
		return ctx.Err()
	}
	if s, ok := ctx.Value(scheduleKey{}).(*schedule); ok {
		return c.SleepUntil(ctx, s.add(d))
	}
	return c.SleepUntil(ctx, c.Since()+d)
}

// SleepUntil waits until Since has reached offset, or returns ctx's error.
func (c Clock) SleepUntil(ctx context.Context, offset time.Duration) error {
	left := time.Until(c.Wall(offset))
	if left <= 0 {
		return ctx.Err()
	}
	timer := time.NewTimer(left)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
