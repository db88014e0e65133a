package chart

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// XY is lines and marks over two axes.
type XY struct {
	X, Y   Axis
	Series []Series // later ones are drawn over earlier ones
	Rules  []Rule
}

// Series is points in one ink. A point that is not a number leaves a gap.
type Series struct {
	Name   string // empty keeps it out of the legend
	Ink    Ink
	Style  Style
	Points []Point
}

// Style is how a series is drawn.
type Style int

// The styles. Line and Marks may be combined.
const (
	Line  Style = 1 << iota
	Marks       // with each point's Margin as a whisker
	Guide       // a thin dark line
	Rings       // a ring around each point
)

// Point is a value, give or take Margin in Y.
type Point struct{ X, Y, Margin float64 }

// Rule is a labelled line across the plot.
type Rule struct {
	Label    string
	At       float64
	Vertical bool
}

var guideLine = draw.LineStyle{Color: dark, Width: 0.9}

func (c XY) layout(width vg.Length) (vg.Length, *plot.Plot, []key) {
	p := newPlot()
	var keys []key
	for _, r := range c.Rules {
		p.Add(r)
	}
	for _, s := range c.Series {
		p.Add(s)
		if s.Name != "" {
			keys = append(keys, key{name: s.Name, sample: func(c draw.Canvas, left, right vg.Point) {
				s.stroke(c, []vg.Point{left, right})
				s.mark(c, left.Add(right).Scale(0.5))
			}})
		}
	}
	c.X.apply(&p.X, float64(width/60))
	c.Y.apply(&p.Y, 7)
	return 220 + width/8, p, keys
}

func (p Point) known() bool { return !math.IsNaN(p.X+p.Y) && !math.IsInf(p.X+p.Y, 0) }

// DataRange implements plot.DataRanger. Whiskers may run off the plot.
func (s Series) DataRange() (xmin, xmax, ymin, ymax float64) {
	xmin, xmax, ymin, ymax = math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, p := range s.Points {
		if p.known() {
			reach := 0.0
			if p.Margin > 0 {
				reach = min(p.Margin, math.Abs(p.Y))
			}
			xmin, xmax, ymin, ymax = min(xmin, p.X), max(xmax, p.X), min(ymin, p.Y-reach), max(ymax, p.Y+reach)
		}
	}
	return xmin, xmax, ymin, ymax
}

// Plot implements plot.Plotter.
func (s Series) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	var line []vg.Point
	endLine := func() {
		if len(line) == 1 && s.Style == Line {
			c.DrawGlyph(draw.GlyphStyle{Color: colours[s.Ink], Radius: 2, Shape: draw.CircleGlyph{}}, line[0])
		}
		s.stroke(c, c.ClipLinesXY(line)...)
		line = nil
	}
	for _, point := range s.Points {
		if !point.known() {
			endLine()
			continue
		}
		at := vg.Point{X: x(point.X), Y: y(point.Y)}
		line = append(line, at)
		if point.X < p.X.Min || point.X > p.X.Max {
			continue
		}
		if point.Margin > 0 && s.Style&Marks != 0 {
			pale := colours[s.Ink]
			pale.A = 0x90
			whisker := []vg.Point{{X: at.X, Y: y(point.Y - point.Margin)}, {X: at.X, Y: y(point.Y + point.Margin)}}
			c.StrokeLines(draw.LineStyle{Color: pale, Width: 1.2}, c.ClipLinesY(whisker)...)
		}
		s.mark(c, at)
	}
	endLine()
}

func (s Series) stroke(c draw.Canvas, lines ...[]vg.Point) {
	if s.Style&Line != 0 {
		c.StrokeLines(s.Ink.line(), lines...)
	} else if s.Style == Guide {
		c.StrokeLines(guideLine, lines...)
	}
}

func (s Series) mark(c draw.Canvas, at vg.Point) {
	if s.Style&Marks != 0 {
		c.DrawGlyphNoClip(s.Ink.mark(), at)
	} else if s.Style == Rings {
		polygon{corners: 24, hollow: true}.DrawGlyph(&c, draw.GlyphStyle{Color: dark, Radius: 6.5}, at)
	}
}

// DataRange implements plot.DataRanger, and leaves room for the label.
func (r Rule) DataRange() (xmin, xmax, ymin, ymax float64) {
	if r.Vertical {
		return r.At, r.At * 1.05, math.Inf(1), math.Inf(-1)
	}
	return math.Inf(1), math.Inf(-1), r.At, r.At * 1.08
}

// Plot implements plot.Plotter.
func (r Rule) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	line, style := draw.LineStyle{Color: muted, Width: 1, Dashes: []vg.Length{2, 3}}, lettering(textSize-1, muted)
	if !r.Vertical {
		c.StrokeLine2(line, c.Min.X, y(r.At), c.Max.X, y(r.At))
		style.XAlign = draw.XRight
		c.FillText(style, vg.Point{X: c.Max.X - 3, Y: y(r.At) + 9}, r.Label)
		return
	}
	c.StrokeLine2(line, x(r.At), c.Min.Y, x(r.At), c.Max.Y)
	at := vg.Point{X: x(r.At) + 4, Y: c.Max.Y - 9}
	if at.X+style.Width(r.Label) > c.Max.X {
		at.X, style.XAlign = x(r.At)-4, draw.XRight
	}
	c.FillText(style, at, r.Label)
}
