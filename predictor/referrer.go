package predictor

func init() {
	builtIn("referrer", "referrer graph: as ddg, learnt from the Referer header alone", func() Predictor { return new(referrer) })
}

// referrer is the referrer graph of de la Ossa et al. (2010). An arc's weight
// is the requests that named a page as their Referer, over the requests for
// that page, and at most 1. It keeps nothing about clients.
type referrer struct{ pageGraph }

func (r *referrer) PrefetchInit(env Env) error {
	r.init(env)
	return nil
}

func (r *referrer) UpdateStats(a Access) {
	if !trains(&a) {
		return
	}
	current, node := r.see(&a)
	embedded := node.embeds(&a)
	if !embedded {
		node.visit()
	}
	_, from := r.Find(a.Referer)
	switch {
	case from == nil || from.stats.next.total == 0 || a.Referer == a.URL:
	case embedded:
		from.stats.embedded.count(current)
	default:
		from.stats.next.count(current)
	}
}
