// Package random draws delays, rates and sizes from seeded distributions.
//
// A draw is a function of a Key and not of earlier draws. So a host gets the
// same link in every run, on both clocks and in every shard.
package random

import (
	"errors"
	"fmt"
	"math"
)

// Kind names a distribution.
type Kind string

// The kinds. The zero Kind always gives the mean.
const (
	Fixed       Kind = ""
	Exponential Kind = "exponential"
	Pareto      Kind = "pareto"
	LogNormal   Kind = "lognormal"
)

// Of is a distribution of T. A scenario writes a fixed one as a bare value.
type Of[T ~int64 | ~float64] struct {
	Kind  Kind    `yaml:"dist"`
	Mean  T       `yaml:"mean"`
	Shape float64 `yaml:"shape,omitempty"` // Pareto's tail index, above 1
	Sigma float64 `yaml:"sigma,omitempty"` // deviation of a log-normal's logarithm
	Max   T       `yaml:"max,omitempty"`   // draws are cut to this; 0 leaves them
}

// Always is the distribution whose every draw is v.
func Always[T ~int64 | ~float64](v T) Of[T] { return Of[T]{Mean: v} }

// Check reports parameters that do not suit the kind.
func (d Of[T]) Check() error {
	switch {
	case d.Kind != Fixed && d.Kind != Exponential && d.Kind != Pareto && d.Kind != LogNormal:
		return fmt.Errorf("dist %q is not exponential, pareto or lognormal", d.Kind)
	case d.Mean < 0 || d.Max < 0:
		return errors.New("must not be negative")
	case d.Kind != Fixed && d.Mean == 0:
		return errors.New("a distribution needs a mean")
	case d.Kind == Pareto && !(d.Shape > 1):
		return errors.New("pareto needs a shape above 1, or it has no mean")
	case d.Kind == LogNormal && !(d.Sigma > 0 && d.Sigma <= 10):
		return errors.New("lognormal needs a sigma above 0 and at most 10")
	case d.Kind != Pareto && d.Shape != 0:
		return errors.New("shape is for pareto only")
	case d.Kind != LogNormal && d.Sigma != 0:
		return errors.New("sigma is for lognormal only")
	}
	return nil
}

// Draw gives the value that belongs to key.
func (d Of[T]) Draw(key Key) T {
	if d.Kind == Fixed {
		return d.Mean
	}
	v := float64(d.Mean) * d.multiple(key.Uniform())
	if d.Max > 0 {
		v = min(v, float64(d.Max))
	}
	return T(min(v, 1<<56)) // far tails must not overflow sums of durations
}

// multiple is the quantile u of the distribution scaled to a mean of 1.
func (d Of[T]) multiple(u float64) float64 {
	switch d.Kind {
	case Exponential:
		return -math.Log1p(-u)
	case Pareto:
		return (d.Shape - 1) / d.Shape * math.Pow(1-u, -1/d.Shape)
	default:
		return math.Exp(d.Sigma*math.Sqrt2*math.Erfinv(2*u-1) - d.Sigma*d.Sigma/2)
	}
}
