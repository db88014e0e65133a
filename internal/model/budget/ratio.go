package budget

// ratio counts how often something came true, of the times that it could have.
type ratio struct {
	Yes float64 `json:"yes"`
	Of  float64 `json:"of"`
}

// add halves large counts, to follow a changing site.
func (r *ratio) add(yes, of float64) {
	if r.Yes, r.Of = max(r.Yes+yes, 0), max(r.Of+of, 0); r.Of > 1000 {
		r.halve()
	}
}

func (r *ratio) halve() { r.Yes, r.Of = r.Yes/2, r.Of/2 }

// near is the ratio as if it had begun with so many trials at a usual value.
func (r *ratio) near(usual, trials float64) float64 { return (r.Yes + usual*trials) / (r.Of + trials) }

// siteRates are what is counted of the site as a whole.
type siteRates struct {
	// Of the prefetches that a user went on to want, those that served.
	PagesServed   ratio `json:"pages_served"`
	ObjectsServed ratio `json:"objects_served"`
	// Of the views that came from a click, those that led to another.
	GoingOn ratio `json:"going_on"`
	// Of the clicks that the shares foretold, those that came.
	Foretold [forecastKinds]ratio `json:"foretold"`
}
