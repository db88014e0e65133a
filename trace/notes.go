package trace

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// explain adds to the Account, which is what a user is told of the reading, its notes and warnings.
func (r *reading) explain() {
	a := &r.account
	a.Replayable, a.Crawlers, a.Prefetches = r.traits.replayable, r.traits.crawlers, r.traits.prefetches
	a.Skipped = r.skipped.commonestFirst()
	if a.Parsed == 0 {
		return
	}
	r.noteFormats()
	r.chooseExample()
	for _, s := range r.sources[:min(len(r.sources), 10)] {
		if s.kind.Remark != "" {
			r.note("%s", s.kind.Remark)
		}
	}
	if r.skipped.count(logformat.Generated) > 0 {
		r.note("The log is generated: its results describe a model, not a real site.")
	}
	r.noteTimes()
	r.noteSizes()
	r.noteClients()
	r.noteObjects()
	r.noteCache()
	if r.split {
		r.note("The JSON does not have one request on each line, so lines are counted and numbered by its records.")
	}
	if 2*r.requestsOf(func(s *source) bool { return s.kind.Extra }) > a.Parsed {
		r.note("Lines end in extra fields, which are ignored. To use a duration or a host among them, give the server's layout with --log-format.")
	}
	if a.Prefetches > 0 && !r.opts.PeopleOnly {
		r.note("%d logged requests were themselves prefetches; workload.exclude: [prefetches] leaves them out.", a.Prefetches)
	}
	r.warnOfReading()
	r.warnOfClients()
	r.warnOfTraffic()
}

func (r *reading) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.account.Notes, text) {
		r.account.Notes = append(r.account.Notes, text)
	}
}

// requestsOf counts the requests of the sources that match.
func (r *reading) requestsOf(match func(*source) bool) (n int) {
	for _, s := range r.sources {
		if match(s) {
			n += s.requests
		}
	}
	return n
}

// noteFormats writes the first note, which sums up the account.
func (r *reading) noteFormats() {
	a := &r.account
	counts := map[string]int{}
	for _, s := range r.sources {
		counts[s.kind.Format] += s.requests
	}
	names := slices.SortedFunc(maps.Keys(counts), func(x, y string) int { return cmp.Or(counts[y]-counts[x], strings.Compare(x, y)) })
	a.Format = names[0]
	summary := fmt.Sprintf("Log format %s: %d of %d lines can be replayed", a.Format, a.Replayable, a.Lines)
	if len(a.Skipped) > 0 {
		summary += "; skipped: " + r.listSkipped()
	}
	r.note("%s.", summary)
	if len(names) > 1 {
		for i, name := range names {
			names[i] = fmt.Sprintf("%s (%d)", name, counts[name])
		}
		r.note("The log mixes formats: %s.", strings.Join(names, ", "))
	}
}

func (r *reading) listSkipped() string {
	var parts []string
	for _, k := range r.account.Skipped {
		parts = append(parts, fmt.Sprintf("%s (%d)", k.Reason, k.Count))
	}
	return listFew(parts)
}

func (r *reading) noteClients() {
	switch unnamed := 2*r.clients.unnamed >= r.clients.forwarded; {
	case r.forwarded && unnamed:
		r.note("Lines have two addresses. The first behaves like a proxy's, so clients are taken from the second, as from X-Forwarded-For.")
	case r.forwarded:
		r.note("Clients are taken from X-Forwarded-For or a header like it, since the connecting addresses are those of proxies.")
	case r.clients.oftenForwarded(r.account.Parsed):
		r.note("%s of the lines have a second address. It does not behave like a visitor's, so clients are taken from the first. "+
			"If that is wrong, say which is the client with --log-format.", percent(r.clients.forwarded, r.account.Parsed))
	}
}

func (r *reading) noteObjects() {
	if r.droppedIDs > 0 {
		r.note("The request ID that the platform added to %d queries is taken off, so that it does not make each a new object.", r.droppedIDs)
	}
	if r.requestID != "" {
		r.note("Nearly every query ends in %s, each time with a new value. That is taken for a request ID, and taken off.", excerpt(r.requestID))
	}
	if r.hosts.filled > 0 {
		r.note("%d requests name no host, and are taken to be for %s, as most others are.", r.hosts.filled, r.hosts.host)
	}
}

func (r *reading) noteCache() {
	t := &r.traits
	if t.hits+t.misses > 0 {
		r.note("The cache that wrote the log answered %s of the %d requests that have a cache status.", percent(t.hits, t.hits+t.misses), t.hits+t.misses)
	}
	if t.delayed > 0 {
		r.note("The log gives the server's time to the first byte for %d requests; those that a cache answered do not count. "+
			"--set origin.logged_delay=true adds each object's mean to the origin's delay.", t.delayed)
	}
}

func (r *reading) noteTimes() {
	for _, s := range r.sources {
		switch {
		case s.kind.Stamp == logformat.StartOrEnd:
			r.note("The format does not say whether a time is a request's start or its end; it is taken as the start.")
		case s.kind.Stamp == logformat.AtEnd && s.kind.Timed:
			r.note("Logged times are ends; the time taken is subtracted to give starts.")
		case s.kind.Stamp == logformat.AtEnd:
			r.note("Logged times are ends and the time taken is not logged, so slow requests are replayed late.")
		}
		if s.kind.Unitless {
			r.note("The time taken has no unit, and is ignored. A name such as duration_ms or duration_s would give it one.")
		}
		if s.kind.Zoneless {
			r.note("The times name no zone, and are taken as UTC.")
		}
	}
}

func (r *reading) noteSizes() {
	if r.traits.replayable > 0 && r.traits.unsized == r.traits.replayable {
		r.note("The log gives no sizes. IIS logs them if sc-bytes is turned on.")
		return
	}
	measured := r.requestsOf(func(s *source) bool { return s.headerBytes > 0 && len(s.bodiless) > 0 }) > 0
	for _, s := range r.sources {
		switch {
		case s.headerBytes == 0 || s.bodies == s.requests:
		case measured:
			r.note("Logged sizes include headers; %d bytes, the median of the replies without a body, are taken off each.", s.headerBytes)
		default:
			r.note("Logged sizes include headers; %d bytes, a guess, are taken off each.", s.headerBytes)
		}
	}
}

// nothingToReplay says why, or is nil if there is something.
func (r *reading) nothingToReplay() error {
	a := &r.account
	switch {
	case a.Replayable > 0:
		return nil
	case a.Lines == 0:
		return badLogf("%s: nothing to replay: the log is empty", listFew(a.Files))
	}
	return badLogf("%s: nothing to replay; every line is skipped: %s.%s", listFew(a.Files), r.listSkipped(), r.aboutUnread())
}

// aboutUnread shows the first unreadable line and what might be done about it, or is empty.
func (r *reading) aboutUnread() string {
	if r.unread.line == 0 {
		return ""
	}
	return fmt.Sprintf(" The first unreadable line is %v: %s. %s", r.unreadAt, excerpt(r.unread.text), r.scanner.Advise(r.unread.text, r.unread.why, r.unread.following...))
}

// excerpt quotes the beginning of a line.
func excerpt(line string) string {
	const most = 160
	return fmt.Sprintf("%#q", shortened(line, most))
}
