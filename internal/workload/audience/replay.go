package audience

import (
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/useragent"
	"github.com/prefetchlab/prefetchlab/trace"
)

// Replay gives b the people's requests, in order. Its error is that there are none.
func (s *Sorting) Replay(b *workload.Builder) error {
	if why := s.WhyNoPeople(); why != "" {
		return errors.New("nothing to replay. " + why)
	}
	names, next := s.clientNames(), make([]int32, len(s.Visitors))
	referers := make([]string, len(s.site.targets))
	var r trace.Request
	for _, i := range s.order {
		if names[i] == "" {
			continue
		}
		l := &s.Visitors[i].lines[next[i]]
		if next[i]++; !l.replayed() {
			continue
		}
		s.restore(&r, l)
		r.Client = names[i]
		if l.referer >= 0 {
			if referers[l.referer] == "" {
				referers[l.referer] = s.site.name(l.referer, true)
			}
			r.Referer = referers[l.referer]
		}
		if !b.AddPlaced(&r, l.embedded, l.traits) {
			break
		}
	}
	for i, name := range names {
		if name != "" {
			b.SetAgent(name, useragent.Browser(s.Visitors[i].Agent))
		}
	}
	return nil
}

// clientNames names each person with a page view by address, with #2, #3 and so
// on for further browsers there. Other visitors get no name.
func (s *Sorting) clientNames() []string {
	names, browsers := make([]string, len(s.Visitors)), make(map[string]int, s.Account.People)
	for i, v := range s.Visitors {
		if v.PageViews == 0 {
			continue
		}
		address := v.Address
		if address == "" {
			address = "-"
		}
		for names[i] = address; browsers[names[i]] > 0; {
			browsers[address]++
			names[i] = address + workload.BrowserMark + strconv.Itoa(browsers[address])
		}
		browsers[names[i]] = 1
	}
	return names
}

// restore makes r the request that l was, but for its client and its Referer.
func (s *Sorting) restore(r *trace.Request, l *line) {
	t, d := &s.site.targets[l.target], &s.details[l.detail]
	*r = trace.Request{
		Start: s.start.Add(l.at), Method: http.MethodGet, Host: t.host, Path: t.path, Status: int(l.status),
		Logged: l.size, Size: l.size, SizeLeft: l.has(sizeLeft), ContentType: d.contentType, LastModified: d.modified,
		ServerDelay: time.Duration(l.delayUs) * time.Microsecond, Uncacheable: l.has(uncacheable), Aborted: l.has(aborted),
	}
	if l.method == head {
		r.Method = http.MethodHead
	}
	if l.has(countsHeaders) {
		r.Logged++ // a Builder asks only whether it is more than Size
	}
	if t.loggedType != "" || t.class == document || t.class == frame || workload.GuessType(t.path) != "text/html" {
		return
	}
	// By its name alone, a Builder and the predictors would take it for a page.
	switch t.class {
	case call:
		r.ContentType, r.Uncacheable = "application/json", true
	case feed:
		r.ContentType = "application/xml"
	default:
		r.ContentType = "application/octet-stream"
	}
}
