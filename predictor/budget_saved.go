package predictor

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
)

// savedBudget leaves out all that is about a client, and the account of bytes.
type savedBudget struct {
	Objects    []savedResource  `json:"objects"`
	Situations []savedSituation `json:"situations"`
	Weights    []float32        `json:"weights"`
	Counts     []float32        `json:"counts"`
	Traffic    float64          `json:"traffic"` // bytes that it was learnt from
	Level      float64          `json:"level"`
}

type savedResource struct {
	URL        string         `json:"url"`
	Size       *float32       `json:"size,omitempty"`
	Useless    bool           `json:"useless,omitempty"`
	Embeddable bool           `json:"embeddable,omitempty"`
	Changes    bool           `json:"changes,omitempty"`
	Idle       float32        `json:"idle"` // seconds since it was asked for
	Counts     []float32      `json:"counts"`
	Objects    savedFollowers `json:"objects,omitzero"`
}

type savedSituation struct {
	Key situation `json:"key,string"`
	savedFollowers
}

type savedFollowers struct {
	Total  float32   `json:"total"`
	To     []uint32  `json:"to,omitempty"`
	Counts []float32 `json:"counts,omitempty"`
	Held   []float32 `json:"held,omitempty"`
}

// counts are those of the site as a whole.
func (b *budget) counts() []*float32 {
	all := append(b.embedding.counts(), &b.everyone.answered, &b.everyone.revalidated)
	for i := range b.fates {
		all = append(all, &b.fates[i].used, &b.fates[i].spoiled)
	}
	return all
}

func (b *budget) MarshalBinary() ([]byte, error) {
	saved := savedBudget{Weights: b.regression.weights[:], Counts: values(b.counts()), Traffic: b.ledger.baseline, Level: b.ledger.level}
	for _, row := range b.all {
		r := &row.value.stats
		s := savedResource{
			URL: row.key, Useless: row.value.useless, Embeddable: r.embeddable, Changes: r.changes, Idle: float32(max(b.ledger.now-r.lastAsked, 0)),
			Counts: values(r.counts()), Objects: b.saveFollowers(&r.objects),
		}
		if r.sized {
			s.Size = &r.size
		}
		saved.Objects = append(saved.Objects, s)
	}
	for _, row := range b.situations.all {
		if len(row.value.list) > 0 {
			saved.Situations = append(saved.Situations, savedSituation{row.key, b.saveFollowers(&row.value)})
		}
	}
	return json.Marshal(saved)
}

func (b *budget) saveFollowers(s *followers) savedFollowers {
	saved := savedFollowers{Total: s.total}
	for _, f := range s.list {
		if b.at(f.to) != nil {
			saved.To, saved.Counts, saved.Held = append(saved.To, f.to.slot), append(saved.Counts, f.count), append(saved.Held, f.held)
		}
	}
	return saved
}

func (b *budget) UnmarshalBinary(data []byte) error {
	var saved savedBudget
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	wild := func(w float32) bool { return w < -100 || w > 100 }
	if len(saved.Weights) != featureCount || slices.ContainsFunc(saved.Weights, wild) || saved.Traffic < 0 {
		return errBadCounts
	}
	b.regression.weights = features(saved.Weights)
	b.ledger.resume(saved.Traffic, saved.Level)
	err := restore(b.counts(), saved.Counts)
	if b.everyone.revalidated > b.everyone.answered {
		return errBadCounts
	}
	ids := make([]id, len(saved.Objects))
	for i, s := range saved.Objects {
		ids[i], _ = b.ensure(s.URL)
	}
	for i, s := range saved.Objects {
		if row := b.at(ids[i]); row != nil && err == nil { // past the limit, some are evicted at once
			err = s.restore(&row.value, ids)
			if r := &row.value.stats; r.inline > 0 {
				b.considerWitness(ids[i])
			}
		}
	}
	for _, row := range b.all {
		for i, f := range row.value.stats.objects.list {
			if r := b.stats(f.to); r != nil {
				row.value.stats.objects.list[i].size = r.size
			}
		}
	}
	for _, s := range saved.Situations {
		if _, next := b.situations.ensure(s.Key); err == nil {
			*next, err = s.restore(ids)
		}
	}
	return err
}

func (s *savedResource) restore(o *object[resource], ids []id) error {
	r := &o.stats
	*r = resource{name: nameOf(s.URL), embeddable: s.Embeddable, changes: s.Changes, sized: s.Size != nil, lastAsked: -seconds(s.Idle)}
	if o.useless = s.Useless; r.sized {
		r.size = *s.Size
	}
	var err error
	if r.objects, err = s.Objects.restore(ids); err != nil {
		return err
	}
	if err = restore(r.counts(), s.Counts); !sane(r.size) || !sane(s.Idle) || r.revalidated > r.answered {
		return errBadCounts
	}
	return err
}

func (s *savedFollowers) restore(ids []id) (followers, error) {
	if len(s.Counts) != len(s.To) || len(s.Held) != len(s.To) || len(s.To) > maxEmbedded || !sane(s.Total) {
		return followers{}, errBadCounts
	}
	restored := followers{total: s.Total}
	for i, to := range s.To {
		if int(to) >= len(ids) || s.Counts[i] == 0 || !sane(s.Counts[i]) || !sane(s.Held[i]) {
			return followers{}, errBadCounts
		}
		restored.list = append(restored.list, follower{to: ids[to], count: s.Counts[i], held: s.Held[i]})
	}
	slices.SortStableFunc(restored.list, func(a, b follower) int { return cmp.Compare(b.count, a.count) })
	return restored, nil
}

func sane(count float32) bool { return count >= 0 && count < 1e19 }

func values(counts []*float32) []float32 {
	saved := make([]float32, len(counts))
	for i, count := range counts {
		saved[i] = *count
	}
	return saved
}

func restore(counts []*float32, saved []float32) error {
	if len(saved) != len(counts) {
		return errors.New("the model has the wrong number of counts")
	}
	for i, count := range counts {
		if *count = saved[i]; !sane(*count) {
			return errBadCounts
		}
	}
	return nil
}
