package esi

// Fetches lines up the requests for those of a page's fragments that the cache
// lacks, and lets Parallel of them run at once. It is not safe for concurrent use.
type Fetches struct {
	missing []int
	waiting []Request
	running int
}

// NewFetches plans the requests for targets. It calls takeFresh with the index
// of each, which uses the cache's copy if that is fresh and reports whether it did.
func NewFetches(targets []string, batchPath string, takeFresh func(i int) bool) *Fetches {
	f := new(Fetches)
	var missing []string
	for i, target := range targets {
		if !takeFresh(i) {
			f.missing, missing = append(f.missing, i), append(missing, target)
		}
	}
	f.waiting = Plan(missing, batchPath)
	return f
}

// Next gives a request to make now, with the indexes of its fragments among the
// targets. More than one make a batch. Call Done when its answer has come.
func (f *Fetches) Next() (target string, fragments []int, ok bool) {
	if len(f.waiting) == 0 || f.running == Parallel {
		return "", nil, false
	}
	r := f.waiting[0]
	f.waiting, f.running = f.waiting[1:], f.running+1
	return r.Target, f.missing[r.From:r.To], true
}

// Done notes that one request has ended.
func (f *Fetches) Done() { f.running-- }

// Running reports whether any request has not ended.
func (f *Fetches) Running() bool { return f.running > 0 }
