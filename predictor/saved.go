package predictor

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
)

// The built-in predictors save JSON, in which an object is named by its place
// in the list of objects. Nothing about any client is saved.

type savedSite struct {
	Objects []savedObject `json:"objects"`
}

type savedObject struct {
	URL     string      `json:"url"`
	Useless bool        `json:"useless,omitempty"`
	Arcs    []savedArcs `json:"arcs,omitempty"`
}

type savedArcs struct {
	Total  float64   `json:"total"`
	To     []uint32  `json:"to,omitempty"`
	Counts []float64 `json:"counts,omitempty"`
}

var errBadCounts = errors.New("the model's counts make no sense")

// marshal saves a site whose whole model is the arcs of each object. arcsOf gives an
// object's lists of arcs, one for each kind that the predictor has.
func (s *site[V]) marshal(arcsOf func(*V) []*arcs) ([]byte, error) {
	return json.Marshal(savedSite{s.save(arcsOf)})
}

func (s *site[V]) unmarshal(data []byte, arcsOf func(*V) []*arcs) error {
	var saved savedSite
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	_, err := s.load(saved.Objects, arcsOf)
	return err
}

func (s *site[V]) save(arcsOf func(*V) []*arcs) []savedObject {
	objects := make([]savedObject, 0, s.Len())
	for _, r := range s.All {
		o := savedObject{URL: r.Key, Useless: r.Value.useless}
		for _, from := range arcsOf(&r.Value.stats) {
			o.Arcs = append(o.Arcs, s.saveArcs(from))
		}
		objects = append(objects, o)
	}
	return objects
}

func (s *site[V]) saveArcs(from *arcs) savedArcs {
	saved := savedArcs{Total: from.total}
	for _, a := range from.list {
		if s.At(a.to) != nil {
			saved.To, saved.Counts = append(saved.To, a.to.Slot), append(saved.Counts, a.count)
		}
	}
	return saved
}

// load returns the id of each object. If there are more than max_objects, some are evicted at once.
func (s *site[V]) load(objects []savedObject, arcsOf func(*V) []*arcs) ([]id, error) {
	ids := make([]id, len(objects))
	for i, saved := range objects {
		var o *object[V]
		ids[i], o = s.Ensure(saved.URL)
		o.useless = saved.Useless
	}
	for i, saved := range objects {
		stats := s.stats(ids[i])
		if stats == nil {
			continue
		}
		lists := arcsOf(stats)
		if len(lists) != len(saved.Arcs) {
			return nil, errBadCounts
		}
		for j, list := range lists {
			var err error
			if *list, err = saved.Arcs[j].restore(ids); err != nil {
				return nil, err
			}
		}
	}
	return ids, nil
}

func (s *savedArcs) restore(ids []id) (arcs, error) {
	if len(s.To) != len(s.Counts) || len(s.To) > maxArcs || s.Total < 0 {
		return arcs{}, errBadCounts
	}
	restored := arcs{total: s.Total}
	for i, to := range s.To {
		if int(to) >= len(ids) || s.Counts[i] <= 0 {
			return arcs{}, errBadCounts
		}
		restored.list = append(restored.list, arc{ids[to], s.Counts[i]})
	}
	slices.SortStableFunc(restored.list, func(a, b arc) int { return cmp.Compare(b.count, a.count) })
	return restored, nil
}
