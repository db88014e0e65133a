package analyze

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

const listedFailures = 5

// Summarize gives the result of the runs, in the order given. The first is the
// baseline, unless its header's Order says that the baseline is missing.
func Summarize(runs ...*Collector) *Result {
	r := &Result{Version: Version, Problems: []string{}, Warnings: []string{}, Notes: []string{}, Runs: []*Run{}}
	if slices.Contains(runs, nil) {
		r.lacks("A Collector given to Summarize is nil.")
		return r
	}
	planned := 0
	for _, c := range runs {
		h := &c.header
		r.Clock, r.Title = cmp.Or(r.Clock, h.Clock), cmp.Or(r.Title, h.Title)
		if r.Timing = cmp.Or(r.Timing, c.timing()); c.live {
			r.Speed = cmp.Or(r.Speed, h.Speed)
		}
		r.Warnings, r.Notes = union(r.Warnings, h.Warnings), union(r.Notes, h.Notes)
		r.Audience = cmp.Or(r.Audience, h.Audience)
		planned = max(planned, h.Runs)
		r.add(c, runs[0])
	}
	if len(runs) < planned {
		r.lacks(fmt.Sprintf("Only %d of the %d runs are here: the experiment was stopped, or logs are missing.", len(runs), planned))
	}
	r.Trusted = len(r.Problems) == 0
	return r
}

func (r *Result) add(c, first *Collector) {
	run := c.finish()
	run.Network = c.header.Network
	r.Runs = append(r.Runs, &run)
	r.Partial = r.Partial || run.Partial
	r.Problems = append(r.Problems, c.problems()...)
	if warning := c.speedWarning(); warning != "" {
		r.Warnings = append(r.Warnings, warning)
	}

	var twin *Collector // a baseline whose requests pair with the run's
	if c != first && first.header.Order == 0 && !run.Partial && !first.finish().Partial {
		run.VsBaseline = compare(first, c)
		if sameRequests(first, c) {
			twin = first
		} else {
			r.Warnings = append(r.Warnings, fmt.Sprintf("Run %q did not make the same requests as the baseline.", run.Name))
		}
		if h, base := &c.header, &first.header; h.Clock != base.Clock {
			r.Warnings = append(r.Warnings, fmt.Sprintf("Run %q used the %s clock and the baseline the %s one.", run.Name, h.Clock, base.Clock))
		} else if c.timing() != first.timing() {
			r.Warnings = append(r.Warnings, fmt.Sprintf("Run %q has %s times and the baseline %s ones.", run.Name, c.timing(), first.timing()))
		}
	}
	if twin != nil && run.Prefetched() {
		run.VsBaseline.Interference = interference(twin, c)
	}
	run.UsefulHints, run.WastefulHints = c.rankHints(twin)
}

// lacks records that a part of the experiment is not there.
func (r *Result) lacks(problem string) {
	r.Problems, r.Partial, r.Trusted = append(r.Problems, problem), true, false
}

// Prefetched reports whether a client or a proxy began any prefetch.
func (r *Run) Prefetched() bool {
	began := func(p Prefetching) bool { return p.Prefetches+p.Cancelled+p.PrefetchErrors > 0 }
	return began(r.Prefetching) || slices.ContainsFunc(r.Proxies, func(p Proxy) bool { return began(p.Prefetching) })
}

// finish works out, once, the figures that need no baseline.
func (c *Collector) finish() Run {
	c.once.Do(func() {
		c.prepare()
		c.clients.sort()
		response, page := stats.Describe(c.responseTimes), stats.Describe(c.pageTimes)
		c.drawing.Response, c.drawing.Page = response.Steps, page.Steps
		requests, server := &c.browsers.requests, c.server.all()
		c.run = Run{
			Name: c.header.Run, Header: c.header, Drawing: c.drawing,
			Clients: c.clients.all.Len(), Requests: requests.all().n, Errors: requests[failed].n,
			GiveUps: requests[gaveUp].n, Crowd: c.crowd.figures(),
			WarmupRequests: c.warmups, WarmupErrors: c.warmupErrors,
			CacheHits: requests[cacheHit].n, Revalidations: requests[revalidated].n,
			Prefetching:    c.browsers.prefetching(),
			ServerRequests: server.n, ServerBytes: server.bytes, OriginRequests: server.n - c.server.from(cacheHit).n,
			Bytes:         requests.all().bytes + c.browsers.prefetches.all().bytes + c.rules.all().bytes,
			RulesRequests: c.rules.all().n, RulesBytes: c.rules.all().bytes,
			ResponseMs: statsOf(response), PageMs: statsOf(page), Proxies: []Proxy{},
			Classes: c.classes.list(math.MaxInt), ContentTypes: c.types.list(maxContentTypes),
			Failures: commonest(c.failures), Faults: commonest(c.faults),
		}
		if origin := c.origin.all(); origin.n > 0 {
			c.run.OriginRequests, c.run.OriginBytes = origin.n, origin.bytes
		}
		if len(c.proxies) == 0 && c.run.Crowd == nil {
			// A server can write a reply whole into buffers, though its client leaves before it is sent.
			c.run.ServerBytes = min(c.run.ServerBytes, c.run.Bytes)
		}
		for i := range c.proxies {
			c.run.Proxies = append(c.run.Proxies, c.proxies[i].proxy())
		}
		c.run.Hints = c.account.finish(&c.run)
		if c.live {
			c.run.LagMs = new(statsOf(stats.Describe(c.lags.Values())))
			c.run.Processing = c.processingFigures()
		}
		if c.landings.Len()+c.onward.Len() > 0 {
			c.run.LandingMs = new(statsOf(stats.Describe(c.landings.Values())))
			c.run.OnwardMs = new(statsOf(stats.Describe(c.onward.Values())))
		}
		if c.paints.Len() > 0 {
			c.run.FirstPaintMs = new(statsOf(stats.Describe(c.paints.Values())))
		}
		c.paints = stats.Array[time.Duration]{}
		c.landings, c.onward = stats.Array[time.Duration]{}, stats.Array[time.Duration]{}
		c.otherPages, c.lags = stats.Array[time.Duration]{}, stats.Array[time.Duration]{}
		c.run.Partial = len(c.unfinished)+len(c.missing) > 0 || c.run.Requests+c.warmups < c.header.Requests
		c.run.Trusted = len(c.problems()) == 0
	})
	return c.run
}

func commonest(counts map[string]int) []Failure {
	var list []Failure
	for cause, n := range counts {
		list = append(list, Failure{cmp.Or(cause, "no cause recorded"), n})
	}
	slices.SortFunc(list, func(a, b Failure) int { return cmp.Or(b.Count-a.Count, strings.Compare(a.Cause, b.Cause)) })
	return list[:min(len(list), listedFailures)]
}

// union appends those of more that list lacks.
func union(list, more []string) []string {
	for _, text := range more {
		if !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return list
}
