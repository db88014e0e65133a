package event

// Audience is the way from a log's lines to its people and their page views.
// docs/results.md defines each field.
type Audience struct {
	Logs     []string `json:"logs"`     // the files' names, without their folders; at most the first ten
	Lines    int      `json:"lines"`    // of the whole log
	Requests int      `json:"requests"` // of every kind, within workload.host, from, to and limit

	Kinds []VisitorKind `json:"kinds"` // people first; their Requests add up to the above
	// Sorted is false if the log has nothing to tell people from programs by, so that all count as people.
	Sorted bool `json:"sorted"`

	// People's requests are these six together.
	PageRequests int `json:"page_requests"` // documents, the redirects before them and the objects that load with them
	Background   int `json:"background"`    // replayed, but part of no page
	Posts        int `json:"posts"`
	Prefetches   int `json:"prefetches"`
	WithoutPage  int `json:"without_page"` // from people who opened no page, as when another site shows an image of this one
	NotReplayed  int `json:"not_replayed"` // for any other reason

	// RefusedPrefetches are those of Prefetches that were answered 503 or 429.
	RefusedPrefetches int `json:"refused_prefetches,omitempty"`

	People    int  `json:"people"` // those with a page view
	PageViews int  `json:"page_views"`
	Landings  int  `json:"landings"`
	TooFew    bool `json:"too_few"` // people, for a result to say anything of the site

	TopPages  []PageCount `json:"top_pages"`
	NextSteps []PageCount `json:"next_steps"`
}

// VisitorKind counts the visitors of one kind, and their requests.
type VisitorKind struct {
	Kind     string `json:"kind"`
	Visitors int    `json:"visitors"`
	Requests int    `json:"requests"`
}

// PageCount counts the views of a page, or with From those that followed that page.
type PageCount struct {
	From  string `json:"from,omitempty"`
	URL   string `json:"url"`
	Views int    `json:"views"`
}

// Replayed is the number of requests that a run replays.
func (a *Audience) Replayed() int { return a.PageRequests + a.Background }
