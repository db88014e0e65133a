package audience

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
	"github.com/prefetchlab/prefetchlab/trace"
)

const listAdvice = "prefetchlab inspect LOG --visitors gives each visitor's kind and the reason"

// explain says what the sorting did to the log, and what a reader should beware of.
func (s *Sorting) explain(log *trace.Account) {
	a := s.Account
	if note := s.filter.Note(); note != "" {
		s.Notes = append(s.Notes, note)
	}
	switch {
	case s.bare:
		s.Notes = append(s.Notes, "The log has nothing to tell people from programs by, so every visitor counts as a person.")
	case !s.hasAgents:
		s.Notes = append(s.Notes, "The log has no User-Agents, so a visitor is an address, and people are told from programs by their behaviour alone. Some robots will pass for people.")
	}
	if !s.bare && !s.hasObjects {
		s.Warnings = append(s.Warnings, "Few visitors fetch styles, scripts or images from this server, as when a CDN serves them. Page times then cover little but the HTML, and robots that call themselves browsers may pass for people.")
	}
	if others := a.Requests - a.Kinds[0].Requests; others > 0 && a.People > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("Programs made %s of the requests. They are left out, since they do not wait for pages; --set workload.visitors=all replays them too.", share(others, a.Requests)))
	}
	if 2*s.backgroundBytes > s.replayedBytes {
		s.Notes = append(s.Notes, fmt.Sprintf("Downloads and other background requests are %s of people's bytes. Added traffic is given as a share of all their bytes; as a share of the pages' alone it would be larger.",
			readable.Percent(float64(s.backgroundBytes)/float64(s.replayedBytes))))
	}
	if a.Prefetches > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("The site already prefetches: the log marks %s of people's requests as prefetches. They are not page views and are left out. "+
			"The views that they served never reached the log, so a saving here is on the remaining views only.", readable.Count(a.Prefetches)))
	}
	if a.TooFew && a.People > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("Too few people for an answer: %d opened a page, and it takes at least %d. Replay a longer stretch of log. If people were missed, %s, and --set workload.visitors=all replays everyone.",
			a.People, fewestPeople, listAdvice))
	}
	if log.Format != "har" { // which is one browser's
		s.warnOfSharedAddresses()
	}
}

// warnOfSharedAddresses looks for a few addresses with most of the traffic. It
// counts people's requests, or everyone's if no people were found.
func (s *Sorting) warnOfSharedAddresses() {
	const few, manyBrowsers, enough = 4, 10, 20
	type tally struct{ browsers, requests int }
	byAddress, total := make(map[string]tally, s.Account.People), 0
	for _, v := range s.Visitors {
		if v.PageViews > 0 || s.Account.People == 0 {
			t := byAddress[v.Address]
			byAddress[v.Address], total = tally{t.browsers + 1, t.requests + v.Requests}, total+v.Requests
		}
	}
	var busiest []tally
	for _, t := range byAddress {
		place, _ := slices.BinarySearchFunc(busiest, t, func(a, b tally) int { return cmp.Or(b.requests-a.requests, b.browsers-a.browsers) })
		busiest = slices.Insert(busiest, place, t)
		busiest = busiest[:min(len(busiest), few)]
	}
	var top tally
	for _, t := range busiest {
		top = tally{top.browsers + t.browsers, top.requests + t.requests}
	}
	where := fmt.Sprintf("%d addresses", len(busiest))
	switch {
	case total < enough:
		return
	case 10*busiest[0].requests >= 8*total:
		top, where = busiest[0], "one address"
	case total >= 50*enough && 100*top.requests >= 95*total:
	case top.browsers >= max(manyBrowsers, 3*len(busiest)) && 2*top.requests > total:
	default:
		return
	}
	s.Warnings = append(s.Warnings, fmt.Sprintf("%s of the traffic comes from %s, as behind a load balancer. Different people then count as one, "+
		"with one cache and one history. Log X-Forwarded-For to tell them apart.", share(top.requests, total), where))
}

// WhyNoPeople says why the log has no page view, or is empty if it has one.
func (s *Sorting) WhyNoPeople() string {
	if s.Account.PageViews > 0 {
		return ""
	}
	byReason := map[string]int{}
	for _, v := range s.Visitors {
		reason := v.Reason
		if v.Kind == scenario.Person {
			reason = "opened no page"
		}
		byReason[strings.ReplaceAll(string(v.Kind), "_", " ")+" that "+reason] += v.Requests
	}
	reasons := slices.SortedFunc(maps.Keys(byReason), func(a, b string) int { return cmp.Or(byReason[b]-byReason[a], cmp.Compare(a, b)) })
	reasons = reasons[:min(len(reasons), 3)]
	for i, reason := range reasons {
		reasons[i] = fmt.Sprintf("%s from a %s", share(byReason[reason], s.Account.Requests), reason)
	}
	return fmt.Sprintf("No person opened a page in this log. Its requests come %s. To replay them all the same, add --set workload.visitors=all; %s",
		strings.Join(reasons, "; "), listAdvice)
}

func share(part, whole int) string { return readable.Percent(float64(part) / float64(whole)) }
