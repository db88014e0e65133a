// Package predictortest checks that a predictor keeps its side of the hooks.
package predictortest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Conform fails the test unless, with these parameters, the predictor
//
//   - neither panics, hangs nor returns rubbish, at any place, on ordinary
//     visits and on odd accesses;
//   - leaves the headers as they were;
//   - does not give a surrogate only full URLs, all of which it would withhold;
//   - gives the same hints for the same seed and traffic, so uses no clock, map
//     order, global randomness or state shared between instances;
//   - can load the model that it saves, if it saves one;
//   - survives concurrent use, which is worth running under -race.
func Conform(t testing.TB, build func() predictor.Predictor, params map[string]string) {
	t.Helper()
	if build == nil {
		t.Error("Conform needs a build function")
		return
	}
	s := subject{build, params}
	for _, place := range []predictor.Place{predictor.AtSurrogate, predictor.AtProxy, predictor.AtClient} {
		if err := s.repeats(place); err != nil {
			t.Errorf("at the %s: %v", place, err)
			return
		}
	}
	if err := s.reloads(); err != nil {
		t.Errorf("saving and loading: %v", err)
	}
	if err := s.shares(); err != nil {
		t.Errorf("in concurrent use: %v", err)
	}
}

type subject struct {
	build  func() predictor.Predictor
	params map[string]string
}

// hosted calls use with a new instance, and returns any fault of that.
func (s subject) hosted(place predictor.Place, use func(*predictorhost.Host) error) error {
	h, err := predictorhost.New(scenario.Predictor{Name: "under test", Params: s.params},
		predictorhost.Options{Seed: 1, Place: place, MaxHints: 16, Build: s.build})
	if err != nil {
		return err
	}
	return errors.Join(use(h), h.Close())
}

func play(h *predictorhost.Host, accesses []predictor.Access) (answers [][]predictor.Hint) {
	for _, a := range accesses {
		var hints []predictor.Hint
		if !a.Reported {
			early := a
			early.Links = nil
			hints = h.Hints(&early)
		}
		h.Update(&a)
		answers = append(answers, hints)
	}
	return answers
}

func (s subject) repeats(place predictor.Place) error {
	accesses := traffic(place)
	var answers [2][][]predictor.Hint
	for i := range answers {
		watched := &headerWatch{}
		spied := subject{func() predictor.Predictor { watched.Predictor = s.build(); return watched }, s.params}
		err := spied.hosted(place, func(h *predictorhost.Host) error {
			answers[i] = play(h, accesses)
			return watched.err
		})
		if err != nil {
			return err
		}
	}
	for i, a := range accesses {
		if first, second := answers[0][i], answers[1][i]; !slices.Equal(first, second) {
			return fmt.Errorf("two instances differ on the same traffic: access %d, for %.80s, got %v and then %v", i, a.URL, first, second)
		}
	}
	hints := slices.Concat(answers[0]...)
	isPath := func(h predictor.Hint) bool { return strings.HasPrefix(h.URL, "/") }
	if place == predictor.AtSurrogate && len(hints) > 0 && !slices.ContainsFunc(hints, isPath) {
		return fmt.Errorf("every hint is a full URL, such as %.80q, and would be withheld as another site's: hint a path, as Access.URL is one", hints[0].URL)
	}
	return nil
}

// headerWatch notices a hook that changes the headers it is lent.
type headerWatch struct {
	predictor.Predictor
	err error
}

func (w *headerWatch) watch(a predictor.Access) (check func()) {
	request, response := a.RequestHeader.Clone(), a.ResponseHeader.Clone()
	return func() {
		if !reflect.DeepEqual(request, a.RequestHeader) || !reflect.DeepEqual(response, a.ResponseHeader) {
			w.err = errors.New("a hook changed the headers of its access")
		}
	}
}

func (w *headerWatch) GetHints(a predictor.Access) []predictor.Hint {
	defer w.watch(a)()
	return w.Predictor.GetHints(a)
}

func (w *headerWatch) UpdateStats(a predictor.Access) {
	defer w.watch(a)()
	w.Predictor.UpdateStats(a)
}

func (w *headerWatch) Close() error {
	if c, ok := w.Predictor.(interface{ Close() error }); ok {
		return c.Close()
	}
	return nil
}

func (s subject) reloads() error {
	dir, err := os.MkdirTemp("", "predictortest-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "model")
	accesses := traffic(predictor.AtSurrogate)
	var saved bool
	err = s.hosted(predictor.AtSurrogate, func(h *predictorhost.Host) error {
		play(h, accesses)
		err := h.Save(path)
		if saved = err == nil; errors.Is(err, predictorhost.ErrNoModel) {
			return nil
		}
		return err
	})
	if err != nil || !saved {
		return err
	}
	return s.hosted(predictor.AtSurrogate, func(h *predictorhost.Host) error {
		err := h.Load(path)
		play(h, accesses)
		return err
	})
}

func (s subject) shares() error {
	return s.hosted(predictor.AtSurrogate, func(h *predictorhost.Host) error {
		var wg sync.WaitGroup
		for part := range slices.Chunk(traffic(predictor.AtSurrogate), 200) {
			wg.Go(func() { play(h, part) })
		}
		wg.Wait()
		return nil
	})
}
