package sim

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// The virtual clock has no headers, only the origin's decisions from which the
// live origin spells them. So that both clocks obey the same caching rules, it
// spells a header once for each kind of reply, and remembers what the rules say of it.

// judged is what HTTP's rules say of a kind of reply.
type judged struct {
	kind   content.CachingKind
	terms  cache.Terms
	answer hint.Answer
	header http.Header

	keptStale hint.Answer // the answer under cache.Rules.KeepsStale
}

// maxJudged bounds the kinds remembered: an object that is about to change has a new lifetime each second.
const maxJudged = 1 << 12

// judge reads reply as a shared cache does.
func (r *run) judge(reply *content.Reply) *judged {
	kind := reply.ForCaching()
	if j := r.lastJudged; j != nil && j.kind == kind { // as it is for most of a log's replies
		return j
	}
	j := r.judged[kind]
	if j == nil {
		if len(r.judged) == maxJudged {
			clear(r.judged)
		}
		rules := cache.Rules{Epoch: r.workload.Start, Shared: true}
		x := cache.Exchange{Status: reply.Status, Response: kind.Header()}
		j = &judged{kind: kind, terms: rules.Judge(x), answer: intermediary.ReadAnswer(rules, x), header: x.Response}
		rules.KeepsStale = true
		j.keptStale = intermediary.ReadAnswer(rules, x)
		r.judged[kind] = j
	}
	r.lastJudged = j
	return j
}

// newCopy is the response to q as the node would store it.
func (n *node) newCopy(r *response, q *requestHead) *storedCopy {
	j := n.run.judge(&r.reply)
	c := &storedCopy{Message: *r, Terms: j.terms, HasValidator: cache.HasValidator(j.header), Size: r.body, Asked: q.asked}
	if c.Terms.Freshness.Born = r.born; j.header["Vary"] != nil {
		c.Variant = cache.VariantOf(n.run.header(q), j.header)
	}
	return c
}

// header is q's, as a client or a proxy would write it.
func (r *run) header(q *requestHead) http.Header {
	spelt := r.spell(q)
	return spelt.Header()
}

// Header makes an exchange intermediary.Fields.
func (x *exchange) Header() http.Header { return x.node.run.header(&x.requestHead) }

// holds reports whether the node has a fresh copy of an object that would suit x's client.
func (n *node) holds(id workload.ObjectID, x *exchange) bool {
	if n.cache == nil {
		return false
	}
	fresh, _ := n.cache.Holds(n.run.now, id, x)
	return fresh
}
