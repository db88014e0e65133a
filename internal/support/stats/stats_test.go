package stats

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"
)

func TestDescribeAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		values, scale := make([]time.Duration, 1+random.IntN(500)), math.Pow(10, 12*random.Float64())
		var sum time.Duration
		for i := range values {
			values[i] = time.Duration(random.ExpFloat64()*scale) * time.Duration(random.IntN(3))
			sum += values[i]
		}
		got := Describe(slices.Values(values))
		slices.Sort(values)
		rank := func(percent int) time.Duration {
			return values[int(math.Ceil(float64(percent*len(values))/100))-1]
		}
		want := Distribution{len(values), Ms(sum), rank(50), rank(95), rank(99), rank(100), got.Steps}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
		for _, step := range got.Steps {
			if within, _ := slices.BinarySearch(values, step.UpTo+1); step.Share != float64(within)/float64(len(values)) {
				t.Fatalf("step %+v, but %d of %d are within it", step, within, len(values))
			}
		}
	}
}

func TestDescribeSumsPastInt64(t *testing.T) {
	if got := Describe(slices.Values(slices.Repeat([]time.Duration{1 << 62}, 8))); got.SumMs != float64(1<<65)/1e6 {
		t.Errorf("sum %v", got.SumMs)
	}
}

// Clients differ a lot and make many requests each, as in a real log. By
// construction the run's mean is 0.7 of the baseline's.
func TestIntervalsCoverTheTruth95TimesIn100(t *testing.T) {
	const samples, clients = 1000, 200
	random, covered := rand.New(rand.NewPCG(3, 4)), 0
	for range samples {
		var before, after [clients]Part
		var sumBefore, sumAfter float64
		for i := range clients {
			requests := float64(1 + random.IntN(30))
			before[i] = Part{requests * random.ExpFloat64(), requests}
			after[i] = Part{before[i].Sum * (0.4 + 0.6*random.Float64()), requests}
			sumBefore, sumAfter = sumBefore+before[i].Sum, sumAfter+after[i].Sum
		}
		stdErr := RatioError(clients, func(i int) (_, _ Part) { return before[i], after[i] })
		if math.Abs(sumAfter/sumBefore-0.7) <= Margin(stdErr, clients-1) {
			covered++
		}
	}
	if covered < 925 || covered > 970 {
		t.Errorf("%d of %d intervals cover the truth", covered, samples)
	}
}

func TestMarginFollowsStudentsTable(t *testing.T) {
	for freedom, want := range map[float64]float64{1: 12.706, 4: 2.776, 30: 2.042} {
		if got := Margin(1, freedom); math.Abs(got-want) > 0.001 {
			t.Errorf("%v degrees of freedom: %v, want %v", freedom, got, want)
		}
	}
	if !math.IsNaN(Margin(1, 0)) {
		t.Error("one value gives an interval")
	}
}

func TestSeriesPutsEachTimeInItsBin(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var s Series[Activity]
	var times []time.Duration
	for i := range 2000 {
		at := time.Duration(random.Int64N(int64(i+1) * int64(time.Minute)))
		times = append(times, at)
		s.At(at).Requests++
	}
	want := make([]Activity, slices.Max(times)/s.Width()+1)
	for _, at := range times {
		want[at/s.Width()].Requests++
	}
	if !slices.Equal(s.Bins, want) || len(want) > maxBins || len(want) <= maxBins/2 {
		t.Errorf("got %d bins, want %d, or they differ", len(s.Bins), len(want))
	}
}

func TestSampleDoesNotDependOnOrder(t *testing.T) {
	sampled := func(seed uint64) (names []string) {
		var s Sample
		for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(1000) {
			s.Admit(fmt.Sprint("client", i))
		}
		for _, v := range s.Visits {
			names = append(names, v.Client)
		}
		return names
	}
	if a, b := sampled(1), sampled(2); len(a) != sampledClients || !slices.Equal(a, b) {
		t.Errorf("%v\n%v", a, b)
	}
}
