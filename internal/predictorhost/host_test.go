package predictorhost

import (
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
)

type plugIn struct {
	init  func(predictor.Env)
	hints func(predictor.Access) []predictor.Hint
}

func (p plugIn) PrefetchInit(env predictor.Env) error {
	if p.init != nil {
		p.init(env)
	}
	return nil
}
func (p plugIn) GetHints(a predictor.Access) []predictor.Hint { return p.hints(a) }
func (plugIn) UpdateStats(predictor.Access)                   {}

func host(t *testing.T, p predictor.Predictor, opts Options) *Host {
	t.Helper()
	opts.Build = func() predictor.Predictor { return p }
	h, err := New(scenario.Predictor{Name: "mine"}, opts)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func get(url string) *predictor.Access { return &predictor.Access{URL: url} }

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want one with %q", err, want)
	}
}

func TestCheckNamesTheKeyAtFault(t *testing.T) {
	for _, c := range []struct{ name, key, value, blamed, want string }{
		{"markof", "order", "4", "name", `did you mean "markov"`},
		{"dg", "treshold", "0.2", "treshold", `did you mean "threshold"`},
		{"dg", "threshold", "40", "threshold", "a number from 0 to 1"},
		{"dg", "threshold", "NaN", "threshold", "a number from 0 to 1"},
		{"dg", "window", "2.5", "window", "a whole number"},
		{"dg", "update", "10", "update", "a time such as"},
		{"oracle", "pages", "perhaps", "pages", "true or false"},
		{"exec", "threshold", "1", "name", "needs a command"},
	} {
		err := Check(scenario.Predictor{Name: c.name, Params: map[string]string{c.key: c.value}})
		wantError(t, err, c.want)
		if mistake := (*KeyError)(nil); !errors.As(err, &mistake) || mistake.Key != c.blamed {
			t.Errorf("%v blames %+v, want %s", err, mistake, c.blamed)
		}
	}
}

func TestPeriodicWorkFollowsTraceTime(t *testing.T) {
	start := time.Unix(1000, 0)
	var ticks []int64
	h := host(t, plugIn{init: func(env predictor.Env) {
		env.Every(10*time.Second, func(now time.Time) { ticks = append(ticks, now.Unix()) })
	}}, Options{Start: start})
	for _, second := range []int64{1003, 1009, 1010, 1008, 1019, 1055} {
		h.Update(&predictor.Access{Time: time.Unix(second, 0)})
	}
	if want := []int64{1010, 1050}; !slices.Equal(ticks, want) {
		t.Errorf("work at %v, want %v", ticks, want)
	}
}

func TestRandomnessFollowsTheSeed(t *testing.T) {
	draw := func(seed random.Key) (n uint64) {
		host(t, plugIn{init: func(env predictor.Env) { n = env.Rand().Uint64() }}, Options{Seed: seed})
		return n
	}
	if first, again, other := draw(1), draw(1), draw(2); first != again || first == other {
		t.Errorf("seeds 1, 1 and 2 drew %d, %d and %d", first, again, other)
	}
}

// moody misbehaves as the URL says.
func moody(release <-chan struct{}) plugIn {
	return plugIn{hints: func(a predictor.Access) []predictor.Hint {
		switch a.URL {
		case "/panic":
			panic("oh dear")
		case "/hang":
			<-release
		case "/nan":
			return []predictor.Hint{{URL: "/a", Probability: math.NaN()}}
		case "/newline":
			return []predictor.Hint{{URL: "/a\r\nSet-Cookie: x"}}
		case "/scheme":
			return []predictor.Hint{{URL: "javascript:x"}}
		}
		return []predictor.Hint{{URL: "/next", Probability: 1}}
	}}
}

var misdeeds = map[string]string{
	"/panic":   `predictor mine panicked in GetHints: "oh dear" at host_test.go:`,
	"/hang":    "predictor mine hung in GetHints",
	"/nan":     "predictor mine returned rubbish",
	"/newline": "control character",
	"/scheme":  "neither a path",
}

func TestStandingAloneAFaultCostsOnlyItsHints(t *testing.T) {
	for url, want := range misdeeds {
		synctest.Test(t, func(t *testing.T) {
			release, counted := make(chan struct{}), 0
			h := host(t, moody(release), Options{Standalone: true, OnFault: func(*Fault) { counted++ }})
			if hints := h.Hints(get(url)); hints != nil || counted != 1 {
				t.Errorf("%s gave %v and %d faults", url, hints, counted)
			}
			wantError(t, h.Err(), want)
			close(release)
			synctest.Wait()
			if len(h.Hints(get("/fine"))) != 1 {
				t.Errorf("no hints after %s", url)
			}
		})
	}
}

func TestAHangDelaysOnlyTheRequestsItFirstCatches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release := make(chan struct{})
		defer close(release)
		h, began := host(t, moody(release), Options{Standalone: true}), time.Now()
		h.Hints(get("/hang"))
		for range 10 {
			h.Hints(get("/fine"))
		}
		if waited := time.Since(began); waited != standaloneTimeout {
			t.Errorf("waited %v in all, want %v", waited, standaloneTimeout)
		}
	})
}

func TestAFaultFailsAVirtualRunByName(t *testing.T) {
	for url, want := range misdeeds {
		synctest.Test(t, func(t *testing.T) {
			var watchdog Watchdog
			release, wentOn := make(chan struct{}), false
			h := host(t, moody(release), Options{Watchdog: &watchdog})
			wantError(t, watchdog.Run(func() error {
				time.Sleep(time.Hour) // a long run is no hang
				h.Hints(get("/fine"))
				h.Hints(get(url))
				wentOn = true
				return h.Err()
			}), want)
			close(release)
			synctest.Wait()
			if wentOn == (url == "/hang") {
				t.Errorf("after %s the simulation went on: %v", url, wentOn)
			}
		})
	}
}

func TestAPathIsOnTheSiteOfItsAccess(t *testing.T) {
	hints := host(t, moody(nil), Options{}).Hints(get("http://example.com/a/b"))
	if len(hints) != 1 || hints[0].URL != "http://example.com/next" {
		t.Errorf("hints %v", hints)
	}
}

type concurrent struct {
	plugIn
	is bool
}

func (c concurrent) Concurrent() bool { return c.is }

func TestCallsAreSerialisedUnlessItSaysOtherwise(t *testing.T) {
	for is, want := range map[bool]time.Duration{false: 3 * time.Second, true: time.Second} {
		synctest.Test(t, func(t *testing.T) {
			slow := plugIn{hints: func(predictor.Access) []predictor.Hint { time.Sleep(time.Second); return nil }}
			h, began := host(t, concurrent{slow, is}, Options{}), time.Now()
			var wg sync.WaitGroup
			for range 3 {
				wg.Go(func() { h.Hints(get("/")) })
			}
			if wg.Wait(); time.Since(began) != want {
				t.Errorf("concurrent %v: three calls took %v, want %v", is, time.Since(began), want)
			}
		})
	}
}
