package workload

import (
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// twoVisitors has five page views. Ann's first visit runs past the start of Bob's.
func twoVisitors() *Workload {
	at := func(seq int32, traits Traits) Request {
		return Request{At: time.Duration(seq) * time.Hour, Seq: seq, Traits: traits, Embedded: traits == 0}
	}
	return &Workload{
		Requests: 7, Objects: []Object{{Versions: []Version{{0, 10}, {time.Hour, 20}, {5 * time.Hour, 30}}}},
		Clients: []Client{
			{Name: "ann", Requests: []Request{at(0, Landing), at(1, 0), at(3, Onward), at(5, Landing), at(6, 0)}, Held: []Holding{{7, 0, 2}, {8, 2, 5}}},
			{Name: "bob", Requests: []Request{at(2, Landing), at(4, Onward)}},
		},
	}
}

func TestASliceTakesTheVisitsThatBeginInIt(t *testing.T) {
	whole := twoVisitors()
	earlier, err := whole.Slice(scenario.Slice{To: 0.2}, 1)
	if err != nil || len(earlier.Clients) != 1 || earlier.Requests != 3 || earlier.Span != 3*time.Hour {
		t.Fatalf("the earlier part is %+v, %v; want Ann's first visit, whole", earlier, err)
	}
	later, err := whole.Slice(scenario.Slice{From: 0.2}, 1)
	if err != nil {
		t.Fatal(err)
	}
	want := []Client{
		{Name: "bob", Requests: []Request{{Traits: Landing}, {At: 2 * time.Hour, Seq: 1, Traits: Onward}}},
		{Name: "ann", Requests: []Request{{At: 3 * time.Hour, Seq: 2, Traits: Landing}, {At: 4 * time.Hour, Seq: 3, Embedded: true}}, Held: []Holding{{8, 0, 2}}},
	}
	if !reflect.DeepEqual(later.Clients, want) || later.Requests != 4 || later.Start.Sub(whole.Start) != 2*time.Hour {
		t.Errorf("the later part is %+v", later)
	}
	if got, want := later.Objects[0].Versions, []Version{{0, 20}, {3 * time.Hour, 30}}; !reflect.DeepEqual(got, want) {
		t.Errorf("its versions are %v, want %v", got, want)
	}
	if !reflect.DeepEqual(whole, twoVisitors()) {
		t.Error("slicing changed the whole")
	}
	if _, err := whole.Slice(scenario.Slice{From: 0.4, To: 0.8}, 1); !errors.Is(err, ErrEmptySlice) {
		t.Errorf("a slice with only onward views gives %v", err)
	}
}

func TestAThinnedSliceKeepsWholeClients(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(20) {
		s, err := twoVisitors().Slice(scenario.Slice{Requests: 2}, seed)
		if err != nil || len(s.Clients) != 1 {
			t.Fatalf("seed %d gives %+v, %v", seed, s, err)
		}
		seen[s.Clients[0].Name] = s.Requests
	}
	if want := map[string]int{"ann": 5, "bob": 2}; !reflect.DeepEqual(seen, want) {
		t.Errorf("the samples are %v, want %v", seen, want)
	}
}
