// Package content decides what the origin answers. The virtual clock reads the
// answers and the live origin sends them.
//
// Times are offsets from the start of the workload, in trace time.
package content

import (
	"net/http"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	year = 365 * 24 * time.Hour
	// firstModified dates content that has not changed since the log began.
	firstModified = -30 * 24 * time.Hour
)

// Site is the content behind a workload's URLs. It is safe for concurrent use.
type Site struct {
	w        *workload.Workload
	etags    []string       // by version; a tag need only differ within one URL
	forever  time.Duration  // a lifetime that outlasts the run
	lifetime *time.Duration // the scenario's, if it gives one
	inferred bool           // lifetimes are those that the workload inferred from its log
	foreign  bool           // the user's own server answers, with validators unknown here
	pages    map[workload.ObjectID]Page
	copies   []Copy // by object, if the content is a mirror
	dynamic  *Dynamic
}

// FromWorkload is the site that the workload's log describes.
func FromWorkload(w *workload.Workload, o scenario.Origin) *Site {
	s := &Site{w: w, forever: max(year, 2*w.Span).Truncate(time.Second)}
	for i := range w.Objects {
		for len(s.etags) < len(w.Objects[i].Versions) {
			s.etags = append(s.etags, `"v`+strconv.Itoa(len(s.etags)+1)+`"`)
		}
	}
	return s.For(o)
}

// For is the same content under another run's settings. It costs one small
// copy, and does not load another mirror.
func (s *Site) For(o scenario.Origin) *Site {
	other := *s
	other.lifetime, other.foreign = o.FixedLifetime(), o.URL != ""
	other.inferred = o.FollowsLog() && s.w.Lifetimes != nil
	return &other
}

// Answer is the reply to a plain GET at now. It does not allocate. NoObject
// gets an empty 404.
func (s *Site) Answer(id workload.ObjectID, now time.Duration) Reply {
	if id == workload.NoObject {
		return notFound
	}
	if s.copies != nil {
		return s.copies[id].reply(s)
	}
	if s.dynamic != nil {
		if r, ok := s.dynamic.answer(id, now); ok {
			return r
		}
	}
	o := &s.w.Objects[id]
	v := 0
	if len(o.Versions) > 1 {
		v = sort.Search(len(o.Versions)-1, func(i int) bool { return o.Versions[i+1].From > now })
	}
	r := Reply{Status: o.Status, Size: o.Versions[v].Size, ContentType: o.ContentType}
	r.takesRanges = r.Status == http.StatusOK
	if r.Status == http.StatusOK && (!s.inferred || s.w.Lifetimes[id].Validates) {
		r.ETag, r.LastModified = s.etags[v], firstModified
		if v > 0 {
			r.LastModified = o.Versions[v].From
		}
		if s.foreign {
			r.ETag = "*" // matches whatever the server has, so a logged 304 stays one
		}
	}
	if r.Storable = !o.Uncacheable && lasting(o.Status); r.Storable {
		switch {
		case s.inferred:
			r.MaxAge = s.w.Lifetimes[id].Fresh
		case v+1 < len(o.Versions):
			r.MaxAge = o.Versions[v+1].From - now
		default:
			r.MaxAge = s.forever
		}
		r.MaxAge = s.maxAge(r.MaxAge)
	}
	return r
}

// maxAge prefers the scenario's lifetime, and keeps to the whole seconds that HTTP can carry.
func (s *Site) maxAge(own time.Duration) time.Duration {
	if s.lifetime != nil {
		own = *s.lifetime
	}
	return own - own%time.Second
}

// lasting reports whether a logged status describes the URL and not the moment.
func lasting(status int) bool {
	return status == http.StatusOK || status == http.StatusMovedPermanently || status == http.StatusPermanentRedirect
}

// Delay is how long the origin waits before it answers this client about this object.
func Delay(sc *scenario.Scenario, w *workload.Workload, id workload.ObjectID, client string) time.Duration {
	delay := sc.Origin.Delay.Mean
	if id == workload.NoObject {
		return delay
	}
	o := &w.Objects[id]
	if sc.Origin.Delay.Kind != "" {
		delay = sc.Origin.Delay.Draw(sc.HostKey(w.Hosts[o.Host]).With("delay").With(o.Path).With(client))
	}
	if sc.Origin.PageDelay > 0 && strings.Contains(o.ContentType, "html") {
		delay += sc.Origin.PageDelay
	}
	if sc.Origin.LoggedDelay {
		delay += o.ServerDelay
	}
	return delay
}

// Reply is the origin's answer to a plain GET.
type Reply struct {
	Status       int
	Size         unit.Bytes // of the body
	ContentType  string
	ETag         string // empty unless Status is 200
	LastModified time.Duration
	MaxAge       time.Duration // in whole seconds
	Storable     bool
	Private      bool // only a browser may store it; a mirror can say so

	copy        *Copy // the mirrored response that it serves, or nil
	takesRanges bool  // it sends Accept-Ranges, even without an ETag
}

var notFound = Reply{Status: http.StatusNotFound}

// Serve gives the status and body length that answer a request in this mode.
// length is that of a Range, and validator that of a held copy, or empty.
// Revalidate with no validator names the current version. An Abort is sent the
// whole body, since leaving is the client's doing.
func (r Reply) Serve(mode workload.Mode, length unit.Bytes, validator string) (status int, body unit.Bytes) {
	ok := r.Status == http.StatusOK
	switch {
	case ok && (validator != "" && validator == r.ETag || validator == "" && mode == workload.Revalidate):
		return http.StatusNotModified, 0
	case mode == workload.Head:
		return r.Status, 0
	case ok && mode == workload.Range && length > 0 && r.Size > 0:
		return http.StatusPartialContent, min(length, r.Size)
	}
	return r.Status, r.Size
}
