// This is prefetchlab with one more predictor: it hints the page that came after
// this one the last time.
package main

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab"
	"github.com/prefetchlab/prefetchlab/predictor"
)

type successor struct {
	probability float64
	last        map[string]string // each client's latest page
	next        map[string]string // what last came after each page
}

func (s *successor) PrefetchInit(env predictor.Env) error {
	s.probability = env.Float("probability", 0.5, 0, 1, "what each hint claims")
	s.last, s.next = map[string]string{}, map[string]string{}
	return nil
}

func (s *successor) GetHints(a predictor.Access) []predictor.Hint {
	if url, known := s.next[a.URL]; known {
		return []predictor.Hint{{URL: url, Probability: s.probability}}
	}
	return nil
}

func (s *successor) UpdateStats(a predictor.Access) {
	// A prefetch is our own doing, and says nothing of what a visitor wants.
	if !a.Page || a.Prefetch || a.Status >= http.StatusBadRequest {
		return
	}
	if last, known := s.last[a.Client]; known && last != a.URL {
		s.next[last] = a.URL
	}
	s.last[a.Client] = a.URL
}

func main() {
	predictor.Register("successor", func() predictor.Predictor { return new(successor) })
	prefetchlab.Main()
}
