package inspect

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
	"github.com/prefetchlab/prefetchlab/internal/workload/audience"
)

// People is the part of a Profile that tells who the log's visitors were.
type People struct {
	People       int             `json:"people"`
	PageViews    int             `json:"page_views"`
	VisitorKinds map[string]int  `json:"visitor_kinds"` // requests, by kind
	Audience     *event.Audience `json:"audience"`
}

// AddPeople completes the profile with what a census of the same log found.
func (p *Profile) AddPeople(s *audience.Sorting) {
	a := s.Account
	p.People = People{People: a.People, PageViews: a.PageViews, VisitorKinds: map[string]int{}, Audience: a}
	for _, kind := range a.Kinds {
		p.VisitorKinds[kind.Kind] = kind.Requests
	}
	p.Notes, p.Warnings = append(p.Notes, s.Notes...), append(p.Warnings, s.Warnings...)
	if why := s.WhyNoPeople(); why != "" {
		p.Warnings = append(p.Warnings, why)
	}
}

func (p *Profile) writePeople(t *page) {
	a := p.Audience
	if a == nil {
		return
	}
	t.WriteString("\n")
	label, width := "People", len(readable.Count(a.Requests))
	for _, row := range audience.Funnel(a) {
		indent := ""
		if row.Part {
			indent = "  "
		}
		t.row(label, "%s%*s %s", indent, width, readable.Count(row.Count), row.Label)
		label = ""
	}
	list := func(label string, pages []event.PageCount) {
		const longestName = 70
		for _, page := range pages[:min(len(pages), topCount)] {
			name := fmt.Sprintf("%.*s", longestName, page.URL)
			if page.From != "" {
				name = fmt.Sprintf("%.*s -> %s", longestName, page.From, name)
			}
			t.row(label, "%*s %s", width, readable.Count(page.Views), name)
			label = ""
		}
	}
	list("Top pages", a.TopPages)
	list("Next steps", a.NextSteps)
}

// Busiest gives the visitors in order of their requests, most first.
func Busiest(s *audience.Sorting) []audience.Visitor {
	return slices.SortedStableFunc(slices.Values(s.Visitors), func(a, b audience.Visitor) int { return b.Requests - a.Requests })
}

// WriteVisitors writes a heading and a line for each visitor, with tabs between the columns.
func WriteVisitors(w io.Writer, visitors []audience.Visitor) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "kind\trequests\tpage_views\taddress\treason\tuser_agent")
	cell := func(text string) string {
		if text == "" {
			return "-"
		}
		return terminal.Safe(strings.ReplaceAll(text, "\t", " "))
	}
	for _, v := range visitors {
		fmt.Fprintf(out, "%s\t%d\t%d\t%s\t%s\t%s\n", v.Kind, v.Requests, v.PageViews, cell(v.Address), v.Reason, cell(v.Agent))
	}
	return out.Flush()
}
