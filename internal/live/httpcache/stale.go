package httpcache

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/event"
)

// unvalidated is upstream's failure where a stale copy must not stand in. It
// counts as a timeout, because the answer should be a 504 (RFC 9111, 5.2.2.2).
type unvalidated struct{ error }

func (u unvalidated) Unwrap() error { return u.error }
func (unvalidated) Timeout() bool   { return true }
func (unvalidated) Temporary() bool { return true }

// failed answers q when upstream did not.
func (c *Cache) failed(q query, err error) (*http.Response, error) {
	if gone := q.Context().Err(); gone != nil {
		return nil, gone
	}
	if stale := c.cover(q, 0); stale != nil {
		return stale, nil
	}
	if q.held != nil && q.held.terms.MustValidate() {
		err = unvalidated{err}
	}
	return nil, err
}

// cover is the stale copy that may stand in for upstream's status, or nil.
func (c *Cache) cover(q query, status int) *http.Response {
	now := c.cfg.Clock.Since()
	if q.held == nil || !q.held.terms.Covers(status, q.wishes, c.cfg.Grace, now) {
		return nil
	}
	q.note.Outcome, q.note.Stale = event.CacheHit, true
	line := c.cfg.Name + "; fwd=" + q.why
	if status != 0 {
		line = c.forwardStatus(q, status)
	}
	return c.reuse(q, q.held, now, []string{line + "; detail=stale-if-error"})
}
