package tracetime

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"
)

var july = time.Date(1995, 7, 1, 4, 0, 0, 0, time.UTC)

func TestTraceTimeRunsAtSpeed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		wall := time.Now()
		c := New(july, wall.Add(time.Second), 60)
		if got := c.Since(); got != -time.Minute {
			t.Errorf("a second before the start, Since = %v", got)
		}
		if err := c.Sleep(t.Context(), 3*time.Minute); err != nil {
			t.Fatal(err)
		}
		if took, now := time.Since(wall), c.Now(); took != 3*time.Second || !now.Equal(july.Add(2*time.Minute)) {
			t.Errorf("three minutes took %v and ended at %v", took, now)
		}
	})
}

func TestSleepUntilNeverEndsEarly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(july, time.Now(), 7.3)
		for offset := time.Duration(1); offset < 1000*time.Hour; offset = offset*3 + 1 {
			if err := c.SleepUntil(t.Context(), offset); err != nil || c.Since() < offset {
				t.Fatalf("slept until %v, woke at %v: %v", offset, c.Since(), err)
			}
		}
	})
}

func TestZeroClockIsTheWall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c Clock
		if !c.Now().Equal(time.Now()) || !c.Wall(c.Since()).Equal(time.Now()) {
			t.Errorf("Now = %v at %v", c.Now(), time.Now())
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := c.Sleep(ctx, time.Hour); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("Sleep past the deadline: %v", err)
		}
	})
}

func TestKeepScheduleMakesUpLateness(t *testing.T) {
	const ms = time.Millisecond
	for _, tc := range []struct{ upstream, want time.Duration }{{0, 250 * ms}, {400 * ms, 400 * ms}} {
		synctest.Test(t, func(t *testing.T) {
			c := New(july, time.Now(), 1)
			r := httptest.NewRequest(http.MethodGet, "/", nil)
			r.Header.Set(DueHeader, string(AppendDue(nil, 100*ms)))
			time.Sleep(130 * ms) // the request is 30 ms late
			w := httptest.NewRecorder()
			KeepSchedule(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				_ = c.Sleep(r.Context(), 150*ms)
				w.Header().Set(DueHeader, string(AppendDue(nil, tc.upstream)))
				w.WriteHeader(http.StatusOK)
			})).ServeHTTP(w, r)
			passed, _ := ParseDue(r.Header.Get(DueHeader))
			got, _ := ParseDue(w.Result().Header.Get(DueHeader))
			if c.Since() != 250*ms || passed != 250*ms || got != tc.want {
				t.Errorf("woke at %v, passed on %v, answered %v; want 250ms, 250ms, %v", c.Since(), passed, got, tc.want)
			}
		})
	}
}
