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
func (s *Surrogate) UsesRules() bool { return s.Hints.UsesRules() || s.HasIntent() }

// Intent is a stock rule, which has a browser load any link that its user seems about
// to click. The values are the eagernesses of Speculation Rules.
type Intent string

// The stock rules.
const (
	NoIntent     Intent = "none"
	Conservative Intent = "conservative" // at the press of the button or the touch
	Moderate     Intent = "moderate"     // also at a hover
)

// IntentAction is what a stock rule does with a page.
type IntentAction string

// The actions.
const (
	IntentPrefetch  IntentAction = "prefetch"
	IntentPrerender IntentAction = "prerender"
)

// HasIntent reports whether the surrogate sends a stock rule with every page.
func (s *Surrogate) HasIntent() bool { return s.Intent == Conservative || s.Intent == Moderate }

// IntentPrerenders reports whether that rule prerenders.
func (s *Surrogate) IntentPrerenders() bool {
	return s.IntentAction == IntentPrerender || s.IntentAction == "" && s.Hints == ByPrerender
}

// Device is what a user points with.
type Device string

// The devices.
const (
	Desktop Device = "desktop"
	Mobile  Device = "mobile"
)

// Pointing is how a user moves before a click, which a log does not show. It matters
// only under a stock rule. What is nil has the device's default, from package browser.
type Pointing struct {
	Device       Device   `yaml:"device,omitempty"`        // empty: that of the logged User-Agent, or else a desktop
	PressLead    *Delay   `yaml:"press_lead,omitempty"`    // from the press to the click
	HoverLead    *Delay   `yaml:"hover_lead,omitempty"`    // from when moderate acts on a link to its click
	HoverShare   *float64 `yaml:"hover_share,omitempty"`   // of clicks, that moderate foresees so
	WastedHovers *float64 `yaml:"wasted_hovers,omitempty"` // other links that it acts on, for each click
}

// maxWastedHovers bounds the fetches before one click.
const maxWastedHovers = 20

func (p *Pointing) checkPointing(c checker) {
	if p.Device != "" {
		oneOf(c, "device", p.Device, Desktop, Mobile)
	}
	if p.HoverShare != nil {
		within(c, "hover_share", *p.HoverShare, 0, 1)
	}
	if p.WastedHovers != nil {
		within(c, "wasted_hovers", *p.WastedHovers, 0, maxWastedHovers)
	}
}
