package mirror

// maxExamples is how many URLs are named for each thing that is counted.
const maxExamples = 3

// Summary accounts for every URL of a job. What it does not count was not reached.
type Summary struct {
	URLs     int                  `json:"urls"`
	Held     int                  `json:"held"` // from an earlier job
	Copied   int                  `json:"copied"`
	Bytes    int64                `json:"bytes"`    // of the bodies copied
	Statuses map[int]int          `json:"statuses"` // of those copied
	Skipped  map[Reason]*URLCount `json:"skipped"`
	Failed   URLCount             `json:"failed"`
}

// Reason is why a URL was left out on purpose.
type Reason string

// The reasons.
const (
	Action     Reason = "action"
	Robots     Reason = "robots"
	TooLarge   Reason = "too_large"
	QueryCut   Reason = "query_cut"
	Unsendable Reason = "unsendable"
)

// URLCount counts URLs and names the first few.
type URLCount struct {
	Count    int      `json:"count"`
	Examples []string `json:"examples,omitempty"`
}

func (t *URLCount) add(example string) {
	if t.Count++; t.Count <= maxExamples {
		t.Examples = append(t.Examples, example)
	}
}

func newSummary(urls int) *Summary {
	return &Summary{URLs: urls, Statuses: map[int]int{}, Skipped: map[Reason]*URLCount{}}
}

func (s *Summary) skip(why Reason, path string) {
	if s.Skipped[why] == nil {
		s.Skipped[why] = new(URLCount)
	}
	s.Skipped[why].add(path)
}

func (s *Summary) fail(path string, err error) { s.Failed.add(path + " (" + err.Error() + ")") }

// Unreached is how many URLs the job ended before.
func (s *Summary) Unreached() int {
	n := s.URLs - s.Held - s.Copied - s.Failed.Count
	for _, t := range s.Skipped {
		n -= t.Count
	}
	return n
}
