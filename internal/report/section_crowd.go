package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/report/chart"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

func (e *experiment) isCrowd() bool { return e.settings != nil && e.settings.Crowd != nil }

// crowdAnswer leads with give-ups, because times cover only the users who stayed.
func (e *experiment) crowdAnswer() (answer, detail string) {
	fate := func(r *analyze.Run) string {
		return fmt.Sprintf("%s of %s gave up and the rest waited %s on average", count(r.GiveUps), counted(r.Requests, "user"), millis(r.ResponseMs.Mean))
	}
	if len(e.compared) == 0 {
		return fate(e.lead) + ".", "There is nothing to compare it with: add pseudoserving to the crowd."
	}
	best := slices.MinFunc(e.compared, func(a, b *analyze.Run) int { return a.GiveUps - b.GiveUps })
	return fmt.Sprintf("With “%s”, %s; before a plain server, %s gave up and the rest waited %s.",
		best.Name, fate(best), count(e.baseline.GiveUps), millis(e.baseline.ResponseMs.Mean)), ""
}

func init() { addMeasures(5, crowdMeasures) }

func crowdMeasures(e *experiment) []measure {
	if !e.isCrowd() {
		return nil
	}
	of := func(label string, detail bool, text func(*analyze.Crowd) string) measure {
		return measure{label: label, detail: detail, of: func(r *analyze.Run) string {
			if r.Crowd == nil || r.Crowd.Contracts+r.Crowd.Referrals == 0 {
				return none
			}
			return text(r.Crowd)
		}}
	}
	return []measure{
		{label: "Give-ups", strong: true, of: func(r *analyze.Run) string { return count(r.GiveUps) }},
		{label: "Server traffic", of: func(r *analyze.Run) string { return size(r.ServerBytes) }},
		of("Referrals", false, func(c *analyze.Crowd) string { return count(c.Referrals) }),
		of("Bad referrals", false, func(c *analyze.Crowd) string { return count(c.BadReferrals) }),
		of("Peers", true, func(c *analyze.Crowd) string { return count(c.Contracts) }),
		of("Contracts fulfilled", true, func(c *analyze.Crowd) string { return count(c.Fulfilled) }),
		of("Holding time, mean", false, func(c *analyze.Crowd) string { return millis(c.HoldingMs.Mean) }),
	}
}

func crowdSection(e *experiment) *section {
	a := e.timeAxis()
	plot := func(label string, format func(float64) string) *chart.XY {
		return &chart.XY{X: a.axis(), Y: chart.Axis{Label: label, Format: format}}
	}
	rate, retrieval, peers := plot("Requests a second", nil), plot("Mean retrieval time", millisTick), plot("Peers uploading", nil)
	holding, expired, giveUps := plot("Mean holding time", millisTick), plot("Contracts that ran out", percentTick), plot("Give-ups so far", nil)
	for ink, run := range e.drawn {
		add := func(p *chart.XY, name string, points []chart.Point) {
			p.Series = append(p.Series, chart.Series{Name: name, Ink: ink, Style: chart.Line, Points: points})
		}
		series := &run.Drawing.Crowd
		width := max(a.width, series.Width())
		line := func(p *chart.XY, value func(stats.CrowdActivity) float64) {
			add(p, run.Name, overTime(a, series, value))
		}
		line(rate, func(b stats.CrowdActivity) float64 { return float64(b.Requests) / width.Seconds() })
		add(retrieval, run.Name, overTime(a, &run.Drawing.OverTime, func(b stats.Activity) float64 { return over(b.WaitedUs, 1000*int64(b.Answered)) }))
		total := 0
		line(giveUps, func(b stats.CrowdActivity) float64 { total += b.GiveUps; return float64(total) })
		if run.Crowd == nil || run.Crowd.Contracts == 0 {
			continue
		}
		uploads, end := 0, time.Duration(0)
		line(peers, func(b stats.CrowdActivity) (mean float64) {
			end += width
			mean, uploads = b.Uploads(uploads, end, width)
			return mean
		})
		line(expired, func(b stats.CrowdActivity) float64 { return over(b.Expired, b.Contracts) })
		holding.Series = append(holding.Series, holdingLines(a, run, ink)...)
	}
	figures := []figure{
		{Name: "request-rate", Chart: *rate, Caption: "Requests for a file that reach the server, retries included."},
		{Name: "retrieval-time", Chart: *retrieval, Caption: "From a user's first request to its last byte, by when it first asked. Users who gave up are left out."},
		{Name: "give-ups", Chart: *giveUps, Caption: "Users who were refused and did not try again, by when they left."},
		{Name: "active-peers", Chart: *peers, Caption: "Peers in the middle of an upload."},
		{Name: "holding-time", Chart: *holding, Caption: "How long peers who fulfilled their contract waited for users, by when they got the file."},
		{Name: "expired-contracts", Chart: *expired, Caption: "The share of peers who stayed for their whole holding time and grace."},
	}
	if peers.Series == nil {
		figures = figures[:3]
	}
	return (&section{Title: "The crowd over time"}).draw(figures...)
}

// holdingLines are one line, or one for hot domains and marks for cold ones.
func holdingLines(a timeAxis, run *analyze.Run, ink chart.Ink) []chart.Series {
	line := func(name string, style chart.Style, pick func(stats.CrowdActivity) stats.Moments) chart.Series {
		points := overTime(a, &run.Drawing.Crowd, func(b stats.CrowdActivity) float64 { return over(pick(b).SumUs, 1000*int64(pick(b).Count)) })
		return chart.Series{Name: strings.TrimSuffix(run.Name+", "+name, ", "), Ink: ink, Style: style, Points: points}
	}
	if !slices.ContainsFunc(run.Drawing.Crowd.Bins, func(b stats.CrowdActivity) bool { return b.Hot.Count > 0 }) {
		return []chart.Series{line("", chart.Line, func(b stats.CrowdActivity) stats.Moments { return b.Fulfilled })}
	}
	return []chart.Series{
		line("hot", chart.Line, func(b stats.CrowdActivity) stats.Moments { return b.Hot }),
		line("cold", chart.Marks, func(b stats.CrowdActivity) stats.Moments {
			return stats.Moments{Count: b.Fulfilled.Count - b.Hot.Count, SumUs: b.Fulfilled.SumUs - b.Hot.SumUs}
		}),
	}
}
