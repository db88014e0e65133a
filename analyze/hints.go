package analyze

import (
	"cmp"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

const listedHints = 10

// hints follows what came of each pair of a hinting and a hinted URL.
type hints struct {
	index map[[2]string]int32
	all   stats.Array[Hint]
	uses  stats.Array[hintUse]
}

type hintUse struct{ hint, seq int32 }

func (h *hints) of(e *event.Event) (int32, *Hint) {
	i, known := h.index[[2]string{e.HintedBy, e.URL}]
	if !known {
		if h.index == nil {
			h.index = map[[2]string]int32{}
		}
		valid := [2]string{validText(e.HintedBy), validText(e.URL)}
		if i, known = h.index[valid]; !known {
			i = int32(h.all.Len())
			h.index[valid] = i
			h.all.Append(Hint{From: valid[0], URL: valid[1]})
		}
	}
	return i, h.all.At(int(i))
}

func (h *hints) followed(e *event.Event) {
	_, hint := h.of(e)
	hint.Prefetches++
	hint.WastedBytes += int64(e.Bytes)
}

func (h *hints) used(e *event.Event) {
	i, hint := h.of(e)
	hint.Hits++
	hint.WastedBytes -= int64(e.Size)
	h.uses.Append(hintUse{i, int32(e.Seq)})
}

// rankHints lists the hints that saved most time and wasted most bytes. With
// no baseline to pair requests with, hits stand in for time.
func (c *Collector) rankHints(baseline *Collector) (useful, wasteful []Hint) {
	savedUs := make([]int64, c.hints.all.Len())
	if baseline != nil {
		for use := range c.hints.uses.Values() {
			if before := baseline.answers.Get(int(use.seq)); before.outcome().answered() {
				savedUs[use.hint] += (before.took() - c.answers.Get(int(use.seq)).took()).Microseconds()
			}
		}
	}
	for i, hint := range c.hints.all.All() {
		hint.SavedMs, hint.WastedBytes = float64(savedUs[i])/1000, max(hint.WastedBytes, 0)
		if hint.Hits > 0 && hint.SavedMs >= 0 {
			useful = keepTop(useful, hint, func(a, b Hint) int { return cmp.Or(cmp.Compare(b.SavedMs, a.SavedMs), b.Hits-a.Hits) })
		}
		if hint.Prefetches > hint.Hits && hint.WastedBytes > 0 {
			wasteful = keepTop(wasteful, hint, func(a, b Hint) int { return cmp.Compare(b.WastedBytes, a.WastedBytes) })
		}
	}
	return useful, wasteful
}

func keepTop(top []Hint, hint Hint, order func(a, b Hint) int) []Hint {
	place, _ := slices.BinarySearchFunc(top, hint, func(a, b Hint) int {
		return cmp.Or(order(a, b), strings.Compare(a.From, b.From), strings.Compare(a.URL, b.URL))
	})
	top = slices.Insert(top, place, hint)
	return top[:min(len(top), listedHints)]
}
