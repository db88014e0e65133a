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
	Version     int             `json:"version"` // version 1 has none
	Objects     []savedResource `json:"objects"`
	Contexts    []savedContext  `json:"situations"`
	Weights     []float64       `json:"weights"`
	PageFates   fates           `json:"page_fates"`
	ObjectFates fates           `json:"object_fates"`
	Traffic     float64         `json:"traffic"` // bytes that it was learnt from
	Level       float64         `json:"level"`

	OldCounts []float64 `json:"counts,omitempty"` // only in version 1
}

type savedResource struct {
	URL        string         `json:"url"`
	Size       *float64       `json:"size,omitempty"`
	Useless    bool           `json:"useless,omitempty"`
	Embeddable bool           `json:"embeddable,omitempty"`
	Idle       seconds        `json:"idle"` // since it was viewed
	Answered   float64        `json:"answered,omitempty"`
	Spared     float64        `json:"spared,omitempty"`
	Missed     float64        `json:"missed,omitempty"`
	Fates      fates          `json:"fates,omitzero"`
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
	m := savedModel{
		Version: modelVersion, Weights: b.regression.weights[:], PageFates: b.pageFates, ObjectFates: b.objectFates,
		Traffic: b.ledger.baseline, Level: b.ledger.level,
	}
	for _, row := range b.resources.All {
		r := &row.Value
		s := savedResource{
			URL: row.Key, Useless: r.useless, Embeddable: r.embeddable, Idle: max(b.latest-r.lastViewed, 0),
			Answered: r.answered, Spared: r.spared, Missed: r.missed, Fates: r.fates, Objects: b.saveFollowers(&r.objects),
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
	if err := json.Unmarshal(data, &m); err != nil {
		return err
	}
	if m.Version == 0 {
		if err := m.upgrade(); err != nil {
			return err
		}
	}
	if m.Version != modelVersion {
		return fmt.Errorf("budget's model is of version %d, and this build reads up to version %d", m.Version, modelVersion)
	}
	wild := func(w float64) bool { return w < -100 || w > 100 }
	if len(m.Weights) != featureCount || slices.ContainsFunc(m.Weights, wild) ||
		!sane(m.Traffic, m.PageFates.Used, m.PageFates.Spoiled, m.ObjectFates.Used, m.ObjectFates.Spoiled) {
		return errBadCounts
	}
	b.regression.weights, b.pageFates, b.objectFates = features(m.Weights), m.PageFates, m.ObjectFates
	b.ledger.resume(m.Traffic, m.Level)
	ids := make([]id, len(m.Objects))
	for i, s := range m.Objects {
		ids[i], _ = b.intern(s.URL)
	}
	for i, s := range m.Objects {
		if r := b.resource(ids[i]); r != nil && !s.restore(r, ids) { // past max_objects, some are evicted at once
			return errBadCounts
		}
	}
	for _, s := range m.Contexts {
		if _, next := b.contexts.Ensure(s.Key); !s.restore(next, ids) {
			return errBadCounts
		}
	}
	return nil
}

// restore reports whether s makes sense.
func (s *savedResource) restore(r *resource, ids []id) bool {
	r.useless, r.embeddable, r.lastViewed = s.Useless, s.Embeddable, -s.Idle
	r.answered, r.spared, r.missed, r.fates = s.Answered, min(s.Spared, s.Answered), s.Missed, s.Fates
	if s.Size != nil {
		r.size, r.sized = *s.Size, true
	}
	return sane(r.size, s.Idle, s.Answered, s.Spared, s.Missed, s.Fates.Used, s.Fates.Spoiled) && s.Objects.restore(&r.objects, ids)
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

// upgrade turns a model of version 1 into today's. Its URLs, sizes, objects and contexts
// are as they are now, but its other counts are lists of numbers. Its weights were for
// other features, so the regression starts afresh.
func (m *savedModel) upgrade() error {
	// The site's list ends with used and spoiled for four kinds: two of pages, then two of objects.
	const siteCounts, resourceCounts = 170, 9
	if len(m.OldCounts) != siteCounts {
		return errBadCounts
	}
	n := m.OldCounts[siteCounts-8:]
	m.PageFates, m.ObjectFates = fates{n[0] + n[2], n[1] + n[3]}, fates{n[4] + n[6], n[5] + n[7]}
	for i := range m.Objects {
		s := &m.Objects[i]
		if n = s.OldCounts; len(n) != resourceCounts {
			return errBadCounts
		}
		revalidated, abandoned := n[4], n[5]
		s.Answered, s.Spared, s.Fates, s.Missed = n[3], revalidated+abandoned, fates{n[6], n[7]}, n[8]
	}
	m.Version, m.Weights = modelVersion, priorWeights[:]
	return nil
}
