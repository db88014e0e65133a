package chart

import (
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
)

// key is an entry of the legend. We draw the legend ourselves, above the plot
// and wrapped like text, because gonum's own would cover the data.
type key struct {
	name   string
	sample func(c draw.Canvas, left, right vg.Point)
	at     vg.Point // from the top left corner
}

const (
	sampleWidth = 20
	keyIndent   = sampleWidth + 5
	keyHeight   = 19
)

// placeKeys returns the height that the legend takes.
func placeKeys(keys []key, width vg.Length) (height vg.Length) {
	style, x := lettering(textSize, dark), width
	for i := range keys {
		k := &keys[i]
		k.name = fit(k.name, style, width-keyIndent-8)
		need := keyIndent + style.Width(k.name)
		if x+need > width-4 {
			x, height = 4, height+keyHeight
		}
		k.at = vg.Point{X: x, Y: height - keyHeight/2}
		x += need + 14
	}
	return height + 4
}

func drawKeys(c draw.Canvas, keys []key) {
	for _, k := range keys {
		y := c.Max.Y - k.at.Y
		k.sample(c, vg.Point{X: k.at.X, Y: y}, vg.Point{X: k.at.X + sampleWidth, Y: y})
		c.FillText(lettering(textSize, dark), vg.Point{X: k.at.X + keyIndent, Y: y + 1}, k.name)
	}
}

// fit makes any text printable, and drops its start until it is no wider than
// width. The end is kept because that is where URLs and scenario keys differ.
func fit(label string, style text.Style, width vg.Length) string {
	const mostRunes = 200
	label = terminal.Safe(label)
	runes := []rune(label)
	for cut := max(len(runes)-mostRunes, 1); cut < len(runes) && (len(label) > 4*mostRunes || style.Width(label) > width); cut++ {
		label = "…" + string(runes[cut:])
	}
	return label
}
