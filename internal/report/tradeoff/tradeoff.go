// Package tradeoff weighs time saved against traffic added.
package tradeoff

import (
	"cmp"
	"math"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
)

// Goal is the time that settings are ranked by.
type Goal string

// The goals.
const (
	ResponseTime Goal = "response"
	PageTime     Goal = "page"
)

// Budgets of added traffic, as shares of the baseline's.
const (
	DefaultBudget = 0.1
	NoBudget      = math.MaxFloat64
)

// Point is what a setting saved and what it cost, as shares of the baseline's
// figures. Either may be NaN, and the point is then never chosen.
type Point struct{ Saved, Added float64 }

// Saved is the part of c that g is about.
func (g Goal) Saved(c *analyze.Comparison) analyze.Change {
	if g == PageTime {
		return c.PageTimeSaved
	}
	return c.TimeSaved
}

// Point places a comparison, which may be nil.
func (g Goal) Point(c *analyze.Comparison) Point {
	if c == nil {
		return Point{math.NaN(), math.NaN()}
	}
	return Point{float64(g.Saved(c).Value), float64(c.TrafficAdded.Value)}
}

// Frontier gives the indexes of the points that no other matches in saving
// for less traffic, or beats for the same, cheapest first. Of equal points it
// takes the first.
func Frontier(points []Point) []int {
	var order, frontier []int
	for i, p := range points {
		if !math.IsNaN(p.Saved + p.Added) {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(points[a].Added, points[b].Added), cmp.Compare(points[b].Saved, points[a].Saved))
	})
	most := math.Inf(-1)
	for _, i := range order {
		if points[i].Saved > most {
			most, frontier = points[i].Saved, append(frontier, i)
		}
	}
	return frontier
}

// Best is the index of the point that saves most within budget, or -1.
func Best(points []Point, budget float64) int {
	best := -1
	for _, i := range Frontier(points) {
		if points[i].Added <= budget {
			best = i
		}
	}
	return best
}

// Worthwhile is Best, but -1 also when the baseline does as well.
func Worthwhile(points []Point, budget float64) int {
	best := Best(points, budget)
	if best >= 0 && (points[best].Saved < 0 || points[best].Saved == 0 && points[best].Added >= 0) {
		return -1
	}
	return best
}
