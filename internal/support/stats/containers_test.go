package stats

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

func TestArrayAgreesWithAMap(t *testing.T) {
	var a Array[int]
	want := map[int]int{}
	for _, i := range []int{5, 0, chunkLen - 1, chunkLen, 3*chunkLen + 7} { // the third chunk stays unused
		*a.At(i), want[i] = i+1, i+1
	}
	a.Append(-1)
	const length = 3*chunkLen + 9
	want[length-1] = -1

	all := maps.Collect(a.All())
	for i := range 5 * chunkLen {
		if _, yielded := all[i]; a.Get(i) != want[i] || all[i] != want[i] || yielded && i >= length {
			t.Fatalf("element %d: Get gives %d and All %d, want %d", i, a.Get(i), all[i], want[i])
		}
	}
	values := slices.DeleteFunc(slices.Collect(a.Values()), func(v int) bool { return v == 0 })
	if a.Len() != length || !slices.Equal(values, []int{1, 6, chunkLen, chunkLen + 1, 3*chunkLen + 8, -1}) {
		t.Errorf("length %d, values %v", a.Len(), values)
	}
}

func TestGetPastAFullChunkIsZero(t *testing.T) {
	var a Array[int]
	*a.At(chunkLen - 1) = 1
	if got := a.Get(chunkLen); got != 0 {
		t.Errorf("got %d", got)
	}
}

func TestBinsAddFieldByField(t *testing.T) {
	if got, want := (Activity{1, 2, 3, 4, 5, 6}).Plus(Activity{10, 20, 30, 40, 50, 60}), (Activity{11, 22, 33, 44, 55, 66}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	times := func(n int) CrowdActivity {
		us := int64(n)
		return CrowdActivity{n, 2 * n, Moments{3 * n, 4 * us}, Moments{5 * n, 6 * us}, 7 * n, 8 * n, Moments{9 * n, 10 * us}, Moments{11 * n, 12 * us}}
	}
	if got := times(1).Plus(times(100)); got != times(101) {
		t.Errorf("got %v, want %v", got, times(101))
	}
}

// The bin is from 10 s to 20 s, and two uploads are under way at its start. One
// of them ends at 14 s, and three begin, at 11, 15 and 18 s. The five spend
// 10 + 4 + 9 + 5 + 2 = 30 s in the bin.
func TestUploadsUnderWayInABin(t *testing.T) {
	var bin CrowdActivity
	bin.Ended.Add(14 * time.Second)
	for _, at := range []time.Duration{11, 15, 18} {
		bin.Began.Add(at * time.Second)
	}
	if mean, atEnd := bin.Uploads(2, 20*time.Second, 10*time.Second); mean != 3 || atEnd != 4 {
		t.Errorf("a mean of %v, and %d at the end", mean, atEnd)
	}
}

func TestSeriesWidensItsBinsOnlyPastThe256th(t *testing.T) {
	var s Series[Activity]
	narrowest := s.Width()
	s.At(-time.Second).Requests++ // counts as zero
	s.At(256*narrowest-1).Hits++
	if len(s.Bins) != 256 || s.Width() != narrowest {
		t.Fatalf("%d bins of %v", len(s.Bins), s.Width())
	}
	s.At(256*narrowest).Prefetches++
	if len(s.Bins) != 129 || s.Width() != 2*narrowest || s.Bins[0].Requests != 1 || s.Bins[127].Hits != 1 || s.Bins[128].Prefetches != 1 {
		t.Errorf("%d bins of %v: %v", len(s.Bins), s.Width(), s.Bins)
	}
}

func TestCoarsenKeepsAShortLastBin(t *testing.T) {
	bins := []Activity{{Hits: 1}, {Hits: 2}, {Hits: 4}, {Hits: 8}, {Hits: 16}, {Hits: 32}}
	for n, want := range map[int][]Activity{3: {{Hits: 7}, {Hits: 56}}, 5: {{Hits: 31}, {Hits: 32}}} {
		if got := Coarsen(bins, n); !slices.Equal(got, want) {
			t.Errorf("by %d: %v", n, got)
		}
	}
}

func TestAdmitSaysWhetherFindWillFind(t *testing.T) {
	var s Sample
	for i := range 300 {
		name := fmt.Sprint("client", i)
		if admitted, visit := s.Admit(name), s.Find(name); admitted != (visit != nil) || admitted && visit.Client != name {
			t.Fatalf("%s: admitted %v, found %v", name, admitted, visit)
		}
	}
}

func TestAVisitKeepsItsFirstEventsInWhateverOrderTheyCome(t *testing.T) {
	var inOrder []event.Event
	for i := range 500 { // five start at each instant
		inOrder = append(inOrder, event.Event{Start: time.Duration(i / 5), End: time.Duration(1000 + i)})
	}
	for seed := range uint64(20) {
		var v Visit
		for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(len(inOrder)) {
			e := inOrder[i]
			e.Hints = []string{"/reused by the caller"}
			if v.Add(&e); len(v.events) > 2*sampledEvents {
				t.Fatalf("it holds %d events", len(v.events))
			}
		}
		if got := v.Events(); !reflect.DeepEqual(got, inOrder[:sampledEvents]) {
			t.Fatalf("seed %d: %v", seed, got)
		}
	}
}

func TestALateEventOfTheSameInstantCanStillBeAmongTheFirst(t *testing.T) {
	var v Visit
	for seq := 3 * sampledEvents; seq >= 0; seq-- {
		v.Add(&event.Event{Seq: seq})
	}
	if first := v.Events()[0]; first.Seq != 0 {
		t.Errorf("the first is %d", first.Seq)
	}
}

func TestStepsAreAbout2PercentApart(t *testing.T) {
	var values []time.Duration
	for v := 1e6; v < 1e10; v *= 1.001 {
		values = append(values, time.Duration(v))
	}
	// A doubling has 32 equal steps, so each is from 1/64 to 1/32 of its value.
	// The values themselves are 0.1% apart.
	steps := Describe(slices.Values(values)).Steps
	for i := 1; i < len(steps)-1; i++ {
		if gap := float64(steps[i].UpTo)/float64(steps[i-1].UpTo) - 1; gap < 1.0/64-0.002 || gap > 1.0/32+0.002 {
			t.Fatalf("%v follows %v", steps[i], steps[i-1])
		}
	}
	if len(steps) < 13*32 {
		t.Errorf("%d steps for 13 doublings", len(steps))
	}
}

// The baseline's mean is 60/6 = 10 and the run's 40/5 = 8, a ratio of 0.8. A
// client's influence on a mean is its sum, less the mean for each of its values,
// over the number of all values. On the ratio it is (run - 0.8 baseline) / 10.
//
//	client   baseline            run                on the ratio
//	1        (16-10)/6 =  1      (13- 8)/5 =  1      0.02
//	2        (32-20)/6 =  2      (26-16)/5 =  2      0.04
//	3        (12-30)/6 = -3      ( 1-16)/5 = -3     -0.06
func TestRatioErrorOfAWorkedExample(t *testing.T) {
	before, after := []Part{{16, 1}, {32, 2}, {12, 3}}, []Part{{13, 1}, {26, 2}, {1, 2}}
	parts := func(i int) (_, _ Part) { return before[i], after[i] }
	want := math.Sqrt((0.02*0.02 + 0.04*0.04 + 0.06*0.06) * 3 / 2)
	if got := RatioError(3, parts); !(math.Abs(got-want) < 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
	if one, two := RatioError(1, parts), RatioError(2, parts); !math.IsNaN(one) || math.IsNaN(two) {
		t.Errorf("one client gives %v, and two give %v", one, two)
	}
	if got := RatioError(3, func(i int) (_, _ Part) { return Part{}, after[i] }); !math.IsNaN(got) {
		t.Errorf("a baseline of zero gives %v", got)
	}
}

func TestArrayStopsYieldingWhenALoopEnds(t *testing.T) {
	var a Array[int]
	a.Append(7)
	a.Append(8)
	for v := range a.Values() {
		if v != 7 {
			t.Errorf("got %d", v)
		}
		break
	}
}
