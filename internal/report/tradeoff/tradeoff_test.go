package tradeoff

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFrontierAndBestAgreeWithTheirDefinitions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		points := []Point{{math.NaN(), 0}}
		for range random.IntN(12) {
			points = append(points, Point{float64(random.IntN(6)), float64(random.IntN(6))})
		}
		frontier, mostSaved := Frontier(points), -1.0
		for i, p := range points[1:] {
			beaten := slices.ContainsFunc(points, func(q Point) bool { return q != p && q.Saved >= p.Saved && q.Added <= p.Added })
			if want := !beaten && slices.Index(points, p) == i+1; slices.Contains(frontier, i+1) != want {
				t.Fatalf("frontier of %v is %v", points, frontier)
			}
			if p.Added <= 2 {
				mostSaved = max(mostSaved, p.Saved)
			}
		}
		if best := Best(points, 2); (best < 0) != (mostSaved < 0) || best >= 0 && (points[best].Saved != mostSaved || points[best].Added > 2) {
			t.Fatalf("best of %v is %d", points, best)
		}
	}
}

func TestTheBaselineBeatsWhatSavesNothing(t *testing.T) {
	for p, want := range map[Point]int{{-0.1, 0}: -1, {0, 0.05}: -1, {0, 0}: -1, {0, -0.1}: 0, {0.1, 0.1}: 0, {0.5, 0.11}: -1} {
		if got := Worthwhile([]Point{p}, 0.1); got != want {
			t.Errorf("%v: got %d, want %d", p, got, want)
		}
	}
}
