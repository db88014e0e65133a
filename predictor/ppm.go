package predictor

import "slices"

func init() {
	builtIn("ppm", "prediction by partial match: likely next requests after every context, longest first", func() Predictor { return new(ppm) })
}

// ppm is prediction by partial match, after Fan et al. (1999). A request's
// probability is its count after a context over the count of that context.
// It looks one request ahead.
type ppm struct {
	contexts
	threshold float64
	hints     []Hint
}

func (p *ppm) PrefetchInit(env Env) error {
	p.threshold = env.Float("threshold", 0.25, 0, 1, "least probability that is hinted")
	p.init(env, 2)
	return nil
}

func (p *ppm) GetHints(a Access) []Hint {
	if !a.CarriesHints() {
		return nil
	}
	p.hints = p.hints[:0]
	for _, next := range slices.Backward(p.match(&a)) {
		p.hints = distinct(p.likely(p.hints, next, p.threshold), len(p.hints))
	}
	return without(p.hints, a.URL)
}
