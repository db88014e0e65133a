package trace

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// watchedClients is how many of the first clients are counted. One that makes
// most of the requests will be among them.
const watchedClients = 64

// traits counts, among replayable requests, what can undermine a result.
type traits struct {
	replayable, crawlers, prefetches int
	stripped                         int // their URL ends at the "?"
	unsized, nameless                int
	hits, misses                     int // by the log's own cache status
	delayed                          int // those with a time to the first byte
	byClient                         map[string]*int
}

func (t *traits) count(r *Request, cache logformat.CacheStatus) {
	if r.Skip != "" {
		return
	}
	t.replayable++
	if r.Crawler {
		t.crawlers++
	}
	if r.SizeLeft {
		t.unsized++
	}
	if r.Client == "" {
		t.nameless++
	}
	if r.ServerDelay > 0 {
		t.delayed++
	}
	switch cache {
	case logformat.CacheHit:
		t.hits++
	case logformat.CacheMiss:
		t.misses++
	}
	if r.Prefetch {
		t.prefetches++
	}
	if strings.HasSuffix(r.Path, "?") {
		t.stripped++
	}
	if n := t.byClient[r.Client]; n != nil {
		*n++
	} else if len(t.byClient) < watchedClients {
		if t.byClient == nil {
			t.byClient = map[string]*int{}
		}
		t.byClient[strings.Clone(r.Client)] = new(1)
	}
}

// busiest gives the number of requests of the n busiest clients.
func (t *traits) busiest(n int) (requests int) {
	counts := slices.SortedFunc(maps.Values(t.byClient), func(a, b *int) int { return *b - *a })
	for _, count := range counts[:min(n, len(counts))] {
		requests += *count
	}
	return requests
}

// mostlyCloudflare reports whether most of the first clients are that CDN's proxies.
func (t *traits) mostlyCloudflare() bool {
	edges := 0
	for client := range t.byClient {
		if isCloudflare(client) {
			edges++
		}
	}
	return 2*edges > len(t.byClient)
}

func (r *reading) warnIf(is bool, format string, args ...any) {
	if is {
		r.account.Warnings = append(r.account.Warnings, fmt.Sprintf(format, args...))
	}
}

// warnOfReading tells of lines and files that may have been lost or doubled.
func (r *reading) warnOfReading() {
	a := &r.account
	unread := a.Lines - a.Parsed
	for _, k := range a.Skipped {
		if why := logformat.Reason(k.Reason); why.Harmless() || why == logformat.CutShort {
			unread -= k.Count
		}
	}
	r.warnIf(unread > 0 && 100*unread >= a.Lines, "%d of the %d lines could not be read.%s", unread, a.Lines, r.aboutUnread())
	rows := r.requestsOf(func(s *source) bool { return s.kind.Format == "csv" })
	long := r.requestsOf(func(s *source) bool { return s.kind.Format == "csv" && s.kind.Extra })
	r.warnIf(long > 0 && 2*long <= rows, "%d of the %d rows have more cells than there are column names. If a cell holds the separator and is not in quotes, those after it are misread.", long, rows)
	r.warnIf(len(r.barrenFiles) > 0, "No request was found in %s.", listFew(r.barrenFiles))
	r.warnIf(r.twins != nil, "%s begin with the same requests. If one is a copy of the other, those are counted twice.", strings.Join(r.twins, " and "))
	r.warnIf(r.requestsOf(func(s *source) bool { return s.kind.Zoneless && s.stepsBack > 0 }) > 0,
		"The times name no zone and step back by about an hour, as at a clock change. The two hours are replayed as one: log the zone, or use UTC.")
	unseen := r.scanner.Unseen(r.mapped)
	r.warnIf(unseen != nil, "--log-format names fields that no request has: %s.", strings.Join(unseen, ", "))
	r.warnIf(r.hosts.filled > 0 && 10*r.hosts.others > r.hosts.named,
		"%d requests name no host and are taken to be for %s, but %s of the others are for other hosts. Some objects may be counted twice.",
		r.hosts.filled, r.hosts.host, percent(r.hosts.others, r.hosts.named))
	routed := r.requestsOf(func(s *source) bool { return s.kind.Format == "heroku" })
	r.warnIf(routed > 0 && routed < a.Parsed, "Heroku's router and the application both log requests, so those are counted twice. Keep the lines of heroku[router] only.")
	r.warnIf(r.requestsOf(func(s *source) bool { return s.kind.NoStatus }) > 0, "The log has no status that could be recognised, so its requests are taken as successful.")
}

// warnOfClients tells of clients that are plainly not the visitors.
func (r *reading) warnOfClients() {
	t := &r.traits
	r.warnIf(2*t.nameless > t.replayable, "%s of the requests have no client that could be recognised, so their visitors cannot be told apart. "+
		"Log the address, or name its field with --log-format client=NAME.", percent(t.nameless, t.replayable))
	r.warnIf(t.mostlyCloudflare(), "The clients are Cloudflare's proxies, not the visitors, so visits are torn apart and mixed. Log the header CF-Connecting-IP.")
}

// warnOfTraffic tells of what was read well and still makes a poor workload.
func (r *reading) warnOfTraffic() {
	const enough = 20 // requests, for a share to mean something
	a, t := &r.account, &r.traits
	tunnels, malformed := r.skipped.count(logformat.Tunnel), r.skipped.count(logformat.Malformed)
	r.warnIf(10*malformed > a.Parsed, "%s of the requests have no readable method or URL, and are left out. If the server got them whole, the log's layout is being misread.",
		percent(malformed, a.Parsed))
	r.warnIf(4*tunnels > a.Parsed, "%s of the requests are CONNECT tunnels, which hide their URLs. Results describe only the rest of the traffic.", percent(tunnels, a.Parsed))
	if t.replayable == 0 {
		return
	}
	r.warnIf(20*t.stripped >= t.replayable, "%s of the URLs have their query stripped, so different objects share a name. In Squid, set strip_query_terms off.",
		percent(t.stripped, t.replayable))
	coarse := 2*r.requestsOf(func(s *source) bool { return s.exact == 0 }) > a.Parsed
	if coarse && r.opts.PeopleOnly {
		r.note("Times have one-second resolution. That is enough for the pauses between pages, which are all that page pacing takes from the log.")
	}
	r.warnIf(coarse && !r.opts.PeopleOnly,
		"Times have one-second resolution, so gaps shorter than a second are lost. Page pacing suffers least from that.")

	const advice = "as behind a load balancer. Different users then share one cache and one history: log X-Forwarded-For."
	one, few := t.busiest(1), t.busiest(4)
	switch {
	case 2*t.nameless > t.replayable: // warnOfClients has told of that
	case t.replayable < enough || a.Format == "har" || r.opts.PeopleOnly:
	case 10*one >= 8*t.replayable:
		r.warnIf(true, "%s of the requests come from one address, %s", percent(one, t.replayable), advice)
	case t.replayable >= 50*enough:
		r.warnIf(100*few >= 95*t.replayable, "%s of the requests come from four addresses or fewer, %s", percent(few, t.replayable), advice)
	}
	r.warnIf(5*t.crawlers >= t.replayable && !r.opts.CrawlersLeftOut && !r.opts.PeopleOnly,
		"%s of the requests come from crawlers or monitors, which do not browse as people do. Leave them out with workload.exclude: [crawlers].",
		percent(t.crawlers, t.replayable))
}

func percent(part, whole int) string {
	return fmt.Sprintf("%.0f%%", 100*float64(part)/float64(max(whole, 1)))
}

func listFew(names []string) string {
	const few = 3
	if len(names) > few {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:few], ", "), len(names)-few)
	}
	return strings.Join(names, ", ")
}
