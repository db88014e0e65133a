package predictor

func init() {
	builtIn("markov", "the commonest next request after the longest context with enough support", func() Predictor { return new(markov) })
}

// markov predicts from one context alone: the longest run of the client's last
// requests that has been seen often enough. Its defaults are those of the
// prefetching experiment in Davison's account of the NCS simulator.
type markov struct {
	contexts
	minOrder    int
	support     float64
	predictions int
	threshold   float64
	hints       []Hint
}

func (m *markov) PrefetchInit(env Env) error {
	m.init(env, 3)
	m.minOrder = env.Int("min_order", 1, 1, m.order, "shortest context")
	m.support = float64(env.Int("support", 10, 1, 1_000_000_000, "times a context must have been seen"))
	m.predictions = env.Int("predictions", 1, 1, maxArcs, "most hints for one request")
	m.threshold = env.Float("threshold", 0, 0, 1, "least probability that is hinted")
	return nil
}

func (m *markov) GetHints(a Access) []Hint {
	if !a.CarriesHints() {
		return nil
	}
	matched := m.match(&a)
	for order := len(matched); order >= m.minOrder; order-- {
		if next := matched[order-1]; next.total >= m.support && len(next.list) > 0 {
			m.hints = without(m.likely(m.hints[:0], next, m.threshold), a.URL)
			return m.hints[:min(len(m.hints), m.predictions)]
		}
	}
	return nil
}
