package scenario

// HintWay is how a surrogate hints pages. Other objects are always hinted in Link.
type HintWay string

// The ways.
const (
	ByLink      HintWay = "link"
	ByRules     HintWay = "rules"     // Speculation Rules that prefetch a page's HTML
	ByPrerender HintWay = "prerender" // Speculation Rules that load the whole page
)

// UsesRules reports whether pages are hinted as Speculation Rules.
func (w HintWay) UsesRules() bool { return w == ByRules || w == ByPrerender }

// UsesRules reports whether the surrogate may send Speculation Rules.
func (s *Surrogate) UsesRules() bool { return s.Hints.UsesRules() }
