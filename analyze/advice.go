package analyze

import "time"

// Advice is what `prefetchlab advise` adds to a Result, whose runs are then the
// strategies on the later part of the log. docs/advise.md defines each field.
type Advice struct {
	Best           string `json:"best"` // the name of a run; "baseline" if nothing pays
	Recommendation string `json:"recommendation"`
	Effect         string `json:"effect"`   // what that saves and costs
	Reason         string `json:"reason"`   // why no other is recommended
	SavedMs        Change `json:"saved_ms"` // for each page view

	// The most that a strategy may add, as shares of the baseline's. NaN has no limit.
	MaxTraffic  Ratio `json:"max_traffic"`
	MaxRequests Ratio `json:"max_requests"`

	ChosenOn LogPart `json:"chosen_on"`
	ScoredOn LogPart `json:"scored_on"`

	Strategies  []Strategy  `json:"strategies"` // the one that saves most first
	Assumptions []string    `json:"assumptions"`
	Variations  []Variation `json:"variations"`
	Limits      []string    `json:"limits"`

	Steps   []Step    `json:"steps"`
	LeftOut []LeftOut `json:"left_out"`
}

// LogPart is the visits of a stretch of a log.
type LogPart struct {
	Start     time.Time `json:"start"`
	People    int       `json:"people"`
	PageViews int       `json:"page_views"`
}

// Strategy is one way to prefetch. Its figures are those of the run of the same name.
type Strategy struct {
	Name         string `json:"name"`
	Does         string `json:"does"`
	Needs        string `json:"needs"`
	WithinBudget bool   `json:"within_budget"`
	// EarlierSaved is the page time that it saved on the part where the choice was made.
	EarlierSaved Change `json:"earlier_saved"`
}

// Variation is the recommended strategy under another assumption.
type Variation struct {
	Name          string `json:"name"`
	PageTimeSaved Change `json:"page_time_saved"`
	TrafficAdded  Change `json:"traffic_added"`
	Best          string `json:"best"`    // the strategy that would be chosen there
	Verdict       string `json:"verdict"` // "wins", "ties", "loses" or "over budget"
}

// Step is one thing to do, to deploy or to confirm the advice.
type Step struct {
	Text    string `json:"text"`
	Command string `json:"command,omitempty"` // for a POSIX shell, in the result's folder
}

// LeftOut is a URL of the log that is not to be fetched ahead.
type LeftOut struct {
	URL    string `json:"url"`
	Reason string `json:"reason"`
	// ToCheck says that a stock rule still covers it, since a public file may not name so rare a URL.
	ToCheck bool `json:"to_check,omitempty"`
}
