// A model is JSON, in which a URL is named by its place in the list of objects. It leaves
// out all that is about a client, and the account of bytes.

package budget

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

const modelVersion = 2

var errBadCounts = errors.New("the model's counts make no sense")

type savedModel struct {
	Version  int             `json:"version"` // version 1 has none
	Objects  []savedResource `json:"objects"`
	Contexts []savedContext  `json:"situations"`
	Rates    siteRates       `json:"rates"`
	Traffic  float64         `json:"traffic"` // bytes that it was learnt from
	Level    float64         `json:"level"`

	OldCounts []float64 `json:"counts,omitempty"` // only in version 1
}

type savedResource struct {
	URL        string         `json:"url"`
	Size       *float64       `json:"size,omitempty"`
	Useless    bool           `json:"useless,omitempty"`
	Embeddable bool           `json:"embeddable,omitempty"`
	Spared     ratio          `json:"spared,omitzero"`
	Served     ratio          `json:"served,omitzero"`
	Missed     float64        `json:"missed,omitempty"`
	Objects    savedFollowers `json:"objects,omitzero"`

	OldCounts []float64 `json:"counts,omitempty"` // only in version 1
}

type savedContext struct {
	Key random.Key `json:"key,string"`
	savedFollowers
}

type savedFollowers struct {
	Occasions float64   `json:"total"`
	To        []uint32  `json:"to,omitempty"`
	Counts    []float64 `json:"counts,omitempty"`
	Excused   []float64 `json:"held,omitempty"`
}

func (b *budget) MarshalBinary() ([]byte, error) {
	m := savedModel{Version: modelVersion, Rates: b.rates, Traffic: b.ledger.baseline, Level: b.ledger.level}
	for _, row := range b.resources.All {
		r := &row.Value
		s := savedResource{
			URL: row.Key, Useless: r.useless, Embeddable: r.embeddable,
			Spared: r.spared, Served: r.served, Missed: r.missed, Objects: b.saveFollowers(&r.objects),
		}
		if r.sized {
			s.Size = &r.size
		}
		m.Objects = append(m.Objects, s)
	}
	for _, row := range b.contexts.All {
		m.Contexts = append(m.Contexts, savedContext{row.Key, b.saveFollowers(&row.Value)})
	}
	return json.Marshal(m)
}

func (b *budget) saveFollowers(s *followers) savedFollowers {
	saved := savedFollowers{Occasions: s.occasions}
	for _, f := range s.list {
		if b.resource(f.id) != nil {
			saved.To, saved.Counts, saved.Excused = append(saved.To, f.id.Slot), append(saved.Counts, f.count), append(saved.Excused, f.excused)
		}
	}
	return saved
}

func (b *budget) UnmarshalBinary(data []byte) error {
	var m savedModel
	switch err := json.Unmarshal(data, &m); {
	case err != nil:
		return err
	case m.Version != 0 && m.Version != modelVersion:
		return fmt.Errorf("budget's model is of version %d, and this build reads up to version %d", m.Version, modelVersion)
	case m.Version == 0 && !m.upgrade():
		return errBadCounts
	}
	b.rates = m.Rates
	b.ledger.resume(m.Traffic, m.Level)
	ok := sane(m.Traffic)
	for _, r := range append(m.Rates.Foretold[:], m.Rates.PagesServed, m.Rates.ObjectsServed, m.Rates.GoingOn) {
		ok = ok && sane(r.Yes, r.Of)
	}
	ids := make([]id, len(m.Objects))
	for i, s := range m.Objects {
		ids[i], _ = b.intern(s.URL)
	}
	for i, s := range m.Objects {
		if r := b.resource(ids[i]); r != nil { // past max_objects, some are evicted at once
			ok = ok && s.restore(r, ids)
		}
	}
	for _, s := range m.Contexts {
		_, next := b.contexts.Ensure(s.Key)
		ok = ok && s.restore(next, ids)
	}
	if !ok {
		return errBadCounts
	}
	return nil
}

// restore reports whether s makes sense.
func (s *savedResource) restore(r *resource, ids []id) bool {
	r.useless, r.embeddable, r.spared, r.served, r.missed = s.Useless, s.Embeddable, s.Spared, s.Served, s.Missed
	if s.Size != nil {
		r.size, r.sized = *s.Size, true
	}
	return sane(r.size, s.Spared.Yes, s.Spared.Of-s.Spared.Yes, s.Served.Yes, s.Served.Of, s.Missed) && s.Objects.restore(&r.objects, ids)
}

// restore reports whether s makes sense.
func (s *savedFollowers) restore(into *followers, ids []id) bool {
	if len(s.Counts) != len(s.To) || len(s.Excused) != len(s.To) || len(s.To) > objectLimits.length || !sane(s.Occasions) {
		return false
	}
	*into = followers{occasions: s.Occasions}
	for i, to := range s.To {
		if int(to) >= len(ids) || s.Counts[i] == 0 || !sane(s.Counts[i], s.Excused[i]) {
			return false
		}
		into.list = append(into.list, follower{ids[to], s.Counts[i], s.Excused[i]})
	}
	slices.SortStableFunc(into.list, func(a, b follower) int { return cmp.Compare(b.count, a.count) })
	return true
}

func sane(counts ...float64) bool {
	return !slices.ContainsFunc(counts, func(n float64) bool { return n < 0 || n >= 1e19 })
}

// upgrade turns a model of version 1 into today's, and reports whether it could. Its URLs,
// sizes, objects and contexts are as they are now, but its other counts are lists of numbers.
func (m *savedModel) upgrade() bool {
	const siteCounts, resourceCounts = 170, 9
	if len(m.OldCounts) != siteCounts {
		return false
	}
	// The site's list ends with prefetches used and spoiled, for two kinds of page and two of object.
	served := func(n []float64) ratio { return ratio{n[0] + n[2], n[0] + n[1] + n[2] + n[3]} }
	m.Rates.PagesServed, m.Rates.ObjectsServed = served(m.OldCounts[siteCounts-8:]), served(m.OldCounts[siteCounts-4:])
	for i := range m.Objects {
		s, n := &m.Objects[i], m.Objects[i].OldCounts
		if len(n) != resourceCounts {
			return false
		}
		answered, revalidated, abandoned, used, spoiled := n[3], n[4], n[5], n[6], n[7]
		s.Spared, s.Served, s.Missed = ratio{min(revalidated+abandoned, answered), answered}, ratio{used, used + spoiled}, n[8]
	}
	return true
}
