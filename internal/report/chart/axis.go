package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Axis is one dimension of a chart.
type Axis struct {
	Label    string
	Format   func(float64) string // of a tick; nil writes the number
	Min, Max float64              // the axis covers at least this
	Fixed    bool                 // the axis covers exactly Min to Max
	Log      bool                 // needs a Min above zero
	Names    []string             // makes it an axis of categories, placed at 0, 1, 2...
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	grid := plotter.NewGrid()
	grid.Vertical = draw.LineStyle{Color: faint, Width: 0.8}
	grid.Horizontal = grid.Vertical
	p.Add(grid)
	return p
}

// apply sets the label, range and ticks of a gonum axis, whose range is that of
// the data on entry. A linear axis gets at most mostSteps intervals.
func (a Axis) apply(to *plot.Axis, mostSteps float64) {
	label, tick := lettering(textSize, dark), lettering(textSize-1, muted)
	to.Label.Text, to.Label.Padding = fit(a.Label, label, Narrow-70), 6
	to.Label.TextStyle.Font, to.Label.TextStyle.Color = label.Font, label.Color
	to.Tick.Label.Font, to.Tick.Label.Color = tick.Font, tick.Color
	to.Color, to.Tick.Color, to.Tick.Length, to.Padding = muted, muted, 4, 0

	to.Min, to.Max = min(to.Min, a.Min), max(to.Max, a.Max)
	if a.Fixed {
		to.Min, to.Max = a.Min, a.Max
	}
	var ticks []plot.Tick
	switch {
	case a.Names != nil:
		to.Min, to.Max = -0.4, float64(len(a.Names))-0.6
		const mostNames = 8
		every := (len(a.Names) + mostNames - 1) / mostNames
		for i := 0; i < len(a.Names); i += every {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: fit(a.Names[i], tick, (Narrow-80)/vg.Length(min(mostNames, len(a.Names))))})
		}
	case a.Log:
		to.Scale, ticks = plot.LogScale{}, a.logTicks(to.Min, to.Max)
	default:
		if to.Max-to.Min < 1e-9 {
			to.Max = to.Min + 0.01
		}
		step := roundStep((to.Max - to.Min) / mostSteps)
		if !a.Fixed {
			to.Max = step * math.Ceil(to.Max/step-1e-9)
			if to.Min < 0 {
				to.Min -= step / 5
			}
		}
		for i := math.Ceil(to.Min/step - 1e-9); i*step <= to.Max+step*1e-9; i++ {
			ticks = append(ticks, a.tick(i*step+0))
		}
	}
	to.Tick.Marker = plot.ConstantTicks(ticks)
}

// logTicks are as many round values as there is room for.
func (a Axis) logTicks(low, high float64) (ticks []plot.Tick) {
	decades, multiples := math.Log10(high/low), []float64{1}
	if decades < 1.7 {
		multiples = []float64{1, 2, 5}
	} else if decades < 2.8 {
		multiples = []float64{1, 3}
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power += max(math.Ceil(decades/5), 1) {
		for _, times := range multiples {
			if value := times * math.Pow(10, power); value >= low && value <= high {
				ticks = append(ticks, a.tick(value))
			}
		}
	}
	return ticks
}

func (a Axis) tick(value float64) plot.Tick {
	if a.Format == nil {
		return plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 6, 64)}
	}
	return plot.Tick{Value: value, Label: a.Format(value)}
}

// roundStep is the least of 1, 2 or 5 times a power of ten that is not under least.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, times := range []float64{1, 2, 5} {
		if times*power >= least*(1-1e-9) {
			return times * power
		}
	}
	return 10 * power
}
