package main

import (
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/predictor/predictortest"
)

func TestConforms(t *testing.T) {
	predictortest.Conform(t, func() predictor.Predictor { return new(successor) }, nil)
}

func TestItHintsThePageThatCameNext(t *testing.T) {
	s := &successor{probability: 0.25, last: map[string]string{}, next: map[string]string{}}
	for _, a := range []predictor.Access{
		{Client: "a", URL: "/", Page: true},
		{Client: "a", URL: "/logo.png"},
		{Client: "a", URL: "/guess", Page: true, Prefetch: true},
		{Client: "b", URL: "/elsewhere", Page: true},
		{Client: "a", URL: "/news", Page: true},
	} {
		s.UpdateStats(a)
	}
	want := []predictor.Hint{{URL: "/news", Probability: 0.25}}
	if got := s.GetHints(predictor.Access{Client: "c", URL: "/", Page: true}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
