package chart

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Waterfall is labelled bars, one under another, along one axis.
type Waterfall struct {
	X     Axis
	Kinds []Kind // those that are used make the legend
	Rows  []Row
}

// Kind is a way to draw a bar.
type Kind struct {
	Name   string
	Ink    Ink
	Hollow bool
	Under  bool // thin, beneath the row's other bar
}

// Row is a heading if it has no bars.
type Row struct {
	Label, Note string // before and after the bars
	Bars        []Bar
}

// Bar is a span. One of no length is drawn as a dot.
type Bar struct {
	Kind     int // an index into Kinds
	From, To float64
}

const (
	rowHeight = 20
	noteWidth = 62
)

func (w Waterfall) layout(width vg.Length) (vg.Length, *plot.Plot, []key) {
	p, labelWidth := newPlot(), min(width*0.38, 270)
	p.Add(rows{w, labelWidth})
	w.X.apply(&p.X, float64((width-labelWidth-noteWidth)/55))
	p.HideY()
	p.Y.Min, p.Y.Max, p.Y.Padding = 0, 1, labelWidth
	var keys []key
	for i, kind := range w.Kinds {
		if slices.ContainsFunc(w.Rows, func(r Row) bool {
			return slices.ContainsFunc(r.Bars, func(b Bar) bool { return b.Kind == i })
		}) {
			keys = append(keys, key{name: kind.Name, sample: func(c draw.Canvas, left, right vg.Point) { kind.bar(c, left.X, right.X, left.Y) }})
		}
	}
	return 48 + rowHeight*vg.Length(len(w.Rows)), p, keys
}

// rows draws the bars, and their labels in the margin to the left.
type rows struct {
	Waterfall
	labelWidth vg.Length
}

// GlyphBoxes keeps room on the right for the notes.
func (rows) GlyphBoxes(*plot.Plot) []plot.GlyphBox {
	return []plot.GlyphBox{{X: 1, Y: 0.5, Rectangle: vg.Rectangle{Max: vg.Point{X: noteWidth, Y: 1}}}}
}

func (w rows) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	left, right := c.Min.X-w.labelWidth, c.Max.X+noteWidth
	label, note := lettering(textSize-1, muted), lettering(textSize-1, dark)
	note.XAlign = draw.XRight
	for i, row := range w.Rows {
		y := c.Max.Y - rowHeight*(vg.Length(i)+0.5)
		if len(row.Bars) == 0 {
			c.FillPolygon(faint, box(left-2, right, y, rowHeight/2-1))
			c.FillText(lettering(textSize-1, dark), vg.Point{X: left + 2, Y: y + 1}, row.Label)
			continue
		}
		c.FillText(label, vg.Point{X: left + 2, Y: y + 1}, fit(row.Label, label, w.labelWidth-10))
		c.FillText(note, vg.Point{X: right - 2, Y: y + 1}, row.Note)
		for _, b := range row.Bars {
			kind, at := w.Kinds[b.Kind], y+1.5
			if kind.Under {
				at = y - 6
			}
			kind.bar(c, min(x(b.From), c.Max.X), min(x(b.To), c.Max.X), at)
		}
	}
}

func (k Kind) bar(c draw.Canvas, from, to, y vg.Length) {
	ink := colours[k.Ink]
	switch {
	case k.Under:
		c.FillPolygon(ink, box(from, max(to, from+1.5), y, 1.25))
	case k.Hollow:
		c.StrokeLines(draw.LineStyle{Color: ink, Width: 1.3}, box(from, max(to, from+1.5), y, 3.8))
	case from == to:
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: ink, Radius: 4, Shape: draw.CircleGlyph{}}, vg.Point{X: from, Y: y})
	default:
		c.FillPolygon(ink, box(from, max(to, from+1.5), y, 4.5))
	}
}

func box(left, right, y, half vg.Length) []vg.Point {
	return []vg.Point{{X: left, Y: y - half}, {X: right, Y: y - half}, {X: right, Y: y + half}, {X: left, Y: y + half}, {X: left, Y: y - half}}
}
