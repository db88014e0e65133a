// Package chart draws the report's plots as SVG, with gonum/plot, in one style
// that holds up on a phone, in grey print and for colour-blind readers.
package chart

import (
	"bytes"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Chart is a plot that can be drawn at any width.
type Chart interface {
	layout(width vg.Length) (height vg.Length, p *plot.Plot, keys []key)
}

// Widths, in points. Text keeps its size in both.
const (
	Narrow vg.Length = 380 // a phone, or half a page
	Wide   vg.Length = 800
)

const textSize = 13

// Ink is a colour with a dash pattern and a mark of its own. Zero is the
// baseline's grey.
type Ink int

// Inks is how many there are besides grey.
const Inks = 7

var (
	// After Okabe and Ito's palette.
	colours = [Inks + 1]color.NRGBA{
		{0x7a, 0x82, 0x8c, 0xff}, {0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff},
		{0xcc, 0x79, 0xa7, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x33, 0x22, 0x88, 0xff},
	}
	dashes = [Inks + 1][]vg.Length{{5, 3}, nil, {9, 2}, {2, 2}, {8, 2, 2, 2}, {4, 1.5}, {12, 3}, {1, 3}}
	shapes = [Inks + 1]draw.GlyphDrawer{
		polygon{4, 0.5, false}, draw.CircleGlyph{}, polygon{3, 0, false}, polygon{4, 0, false},
		polygon{3, 0.5, false}, polygon{4, 0.5, true}, polygon{4, 0, true}, polygon{3, 0, true},
	}
	dark  = color.NRGBA{0x1f, 0x29, 0x33, 0xff}
	muted = color.NRGBA{0x55, 0x60, 0x6c, 0xff}
	faint = color.NRGBA{0xe4, 0xe7, 0xeb, 0xff}
)

func (i Ink) line() draw.LineStyle {
	return draw.LineStyle{Color: colours[i], Width: 1.8, Dashes: dashes[i]}
}

func (i Ink) mark() draw.GlyphStyle {
	return draw.GlyphStyle{Color: colours[i], Radius: 4, Shape: shapes[i]}
}

// polygon is a mark with a corner at the top, unless it is turned by a share of a side.
type polygon struct {
	corners int
	turn    float64
	hollow  bool
}

// DrawGlyph implements draw.GlyphDrawer.
func (p polygon) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	var outline []vg.Point
	for i := range p.corners + 1 {
		x, y := math.Sincos(2 * math.Pi * (float64(i) + p.turn) / float64(p.corners))
		outline = append(outline, at.Add(vg.Point{X: vg.Length(x), Y: vg.Length(y)}.Scale(1.25*style.Radius)))
	}
	if p.hollow {
		c.StrokeLines(draw.LineStyle{Color: style.Color, Width: 1.6}, outline)
	} else {
		c.FillPolygon(style.Color, outline)
	}
}

func lettering(size vg.Length, c color.Color) text.Style {
	return text.Style{
		Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		YAlign: text.YCenter, Handler: plot.DefaultTextHandler,
	}
}

// SVG draws c as an svg element, which is also a whole file.
func SVG(c Chart, width vg.Length) []byte {
	height, p, keys := c.layout(width)
	legendHeight := placeKeys(keys, width)
	canvas := vgsvg.New(width, height+legendHeight)
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	drawKeys(whole, keys)
	p.Draw(draw.Crop(whole, 2, -6, 2, -legendHeight-4))

	var out bytes.Buffer
	_, _ = canvas.WriteTo(&out) // a Buffer takes all
	svg := out.Bytes()[bytes.Index(out.Bytes(), []byte("<svg")):]
	// Arial and Helvetica have the widths that the text was laid out with.
	return bytes.ReplaceAll(svg,
		[]byte(`style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`),
		[]byte(`style="white-space:pre;font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))
}
