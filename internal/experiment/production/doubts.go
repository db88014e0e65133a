package production

import (
	"fmt"

	"github.com/prefetchlab/prefetchlab/internal/live/rum"
	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
)

const (
	// mostCrossed is the share of a group's views that may be of the other's pages without a warning.
	// A few are, since a visitor whose address changes keeps the browser's cache.
	mostCrossed = 0.05
	// crowded is more views for each visitor than people make.
	crowded = 500
)

// doubts lists the signs that the measurement is not what it seems.
func (r *Result) doubts(e *holdout.Estimate) []string {
	warnings := []string{}
	warn := func(format string, values ...any) { warnings = append(warnings, fmt.Sprintf(format, values...)) }
	visitors, views := e.Visitors(), r.Hinted.Views+r.Holdout.Views
	switch {
	case views == 0 && r.Hinted.Silent.Requests+r.Holdout.Silent.Requests > 0:
		warn(`Requests came, but no browser has reported a view. Put <script async src="%s"></script> in every page.`, rum.ScriptPath)
	case views == 0:
		warn("The file has no visitor yet. A surrogate that is running saves it only every five minutes, unless it is given --save-every.")
	case views > crowded*int64(visitors):
		warn("There are %s views for each visitor. If a load balancer or CDN is in front, name it in the surrogate's --trust.", readable.Count(views/int64(visitors)))
	}
	if r.Share == 1 {
		warn("Everyone is held out, so there is nothing to compare.")
	}
	if e.Lopsided {
		warn("The groups' sizes do not fit the share: %s of the visitors who reported are held out, where %s should be. One group's reports may be lost or forged, so do not trust the result.",
			readable.Percent(float64(r.Holdout.Visitors)/float64(visitors)), readable.Percent(r.Share))
	}
	if e.Uncounted {
		warn("A group has more visitors than can be counted, so their number is a lower bound, and the groups' sizes are not checked. The intervals hold.")
	}
	for g, total := range e.Totals {
		if crossed := float64(total.Crossed) / float64(total.Views); crossed > mostCrossed {
			warn("In the group %s, %s of the views were of pages sent to the other group. A shared cache in front does this, and it hides some of the saving and of its cost.",
				holdout.Group(g), readable.Percent(crossed))
		}
	}
	if p := r.Predicted; p != nil {
		warnings = append(warnings, p.doubts...)
	}
	return warnings
}
