package predictorhost

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/support/suggest"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Param describes one parameter of a predictor.
type Param struct {
	Name    string `json:"name"`
	Default string `json:"default"`
	Help    string `json:"help"`
}

// KeyError is a mistake in a predictor's block.
type KeyError struct {
	Key     string // "name", or the parameter
	Problem string
}

func (e *KeyError) Error() string { return e.Problem }

// env is the predictor.Env of one host.
type env struct {
	Options
	given    map[string]string
	declared []string
	params   *[]Param // filled in only for Describe, since formatting is slow
	dry      bool     // only the parameters are wanted
	mistake  *KeyError
	random   *rand.Rand
	periodic []periodicWork
}

// periodicWork is a function that a predictor gave to Env.Every.
type periodicWork struct {
	period time.Duration
	due    time.Time
	work   func(now time.Time)
}

// param declares a parameter and reads it. want says what parse accepts.
func param[T any](e *env, name string, def T, help string, parse func(string) (T, bool), want func() string) T {
	if e.params != nil {
		*e.params = append(*e.params, Param{name, fmt.Sprint(def), help})
	}
	if len(e.given) == 0 {
		return def
	}
	e.declared = append(e.declared, name)
	text, given := e.given[name]
	if !given {
		return def
	}
	value, ok := parse(text)
	if ok {
		return value
	}
	if e.mistake == nil {
		e.mistake = &KeyError{name, fmt.Sprintf("%s is %q, but must be %s", name, text, want())}
	}
	return def
}

func (e *env) Int(name string, def, least, most int, help string) int {
	return param(e, name, def, help, func(text string) (int, bool) {
		n, err := strconv.Atoi(text)
		return n, err == nil && least <= n && n <= most
	}, func() string { return fmt.Sprintf("a whole number from %d to %d", least, most) })
}

func (e *env) Float(name string, def, least, most float64, help string) float64 {
	return param(e, name, def, help, func(text string) (float64, bool) {
		x, err := strconv.ParseFloat(text, 64)
		return x, err == nil && least <= x && x <= most
	}, func() string { return fmt.Sprintf("a number from %g to %g", least, most) })
}

func (e *env) Bool(name string, def bool, help string) bool {
	return param(e, name, def, help, func(text string) (bool, bool) {
		b, err := strconv.ParseBool(text)
		return b, err == nil
	}, func() string { return "true or false" })
}

func (e *env) Duration(name string, def time.Duration, help string) time.Duration {
	return param(e, name, def, help, func(text string) (time.Duration, bool) {
		d, err := time.ParseDuration(text)
		return d, err == nil && d >= 0
	}, func() string { return "a time such as 500ms, 10s or 24h" })
}

func (e *env) String(name, def, help string) string {
	return param(e, name, def, help, func(text string) (string, bool) { return text, true }, nil)
}

// check refuses a bad value, or else the first key that nobody declared.
func (e *env) check() error {
	if e.mistake != nil {
		return e.mistake
	}
	unknown := e.undeclared()
	if len(unknown) == 0 {
		return nil
	}
	return &KeyError{unknown[0], fmt.Sprintf("unknown parameter %q; %s", unknown[0], suggest.Hint(unknown[0], e.declared))}
}

func (e *env) undeclared() (keys []string) {
	for key := range e.given {
		if !slices.Contains(e.declared, key) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

func (e *env) Rand() *rand.Rand {
	if e.random == nil {
		e.random = e.Seed.With("predictor").Rand()
	}
	return e.random
}

func (e *env) Place() predictor.Place {
	if e.Options.Place == "" {
		return predictor.AtSurrogate
	}
	return e.Options.Place
}

func (e *env) MaxHints() int {
	if e.Options.MaxHints <= 0 {
		return math.MaxInt16
	}
	return e.Options.MaxHints
}

// Future gives the oracle the requests that are still to come, and whether they
// are paced by page.
func (e *env) Future() (*workload.Workload, []workload.Client, bool) {
	switch {
	case e.Workload == nil:
		return nil, nil, false
	case e.Client != nil:
		return e.Workload, []workload.Client{*e.Client}, e.PagePacing
	}
	return e.Workload, e.Workload.Clients, e.PagePacing
}

func (e *env) Every(period time.Duration, work func(now time.Time)) {
	if period > 0 {
		e.periodic = append(e.periodic, periodicWork{period: period, work: work})
	}
}

// runDueWork does the periodic work that is due. Periods count from Start, or
// else from the first access.
func (e *env) runDueWork(now time.Time) {
	for i := range e.periodic {
		c := &e.periodic[i]
		if now.Before(c.due) {
			continue
		}
		if e.Start.IsZero() {
			e.Start = now
		}
		begun := e.Start.Add(now.Sub(e.Start) / c.period * c.period)
		c.due = begun.Add(c.period)
		if begun.After(e.Start) {
			c.work(begun)
		}
	}
}
