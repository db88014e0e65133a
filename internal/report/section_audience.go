package report

import (
	"fmt"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/workload/audience"
)

func init() { addSection(5, audienceSection) }

// audienceSection lets a site's owner check that the visitors and pages are theirs.
func audienceSection(e *experiment) *section {
	a := e.Audience
	if a == nil {
		return nil
	}
	funnel := &table{Labels: 1}
	for i, r := range audience.Funnel(a) {
		label := r.Label
		if !r.Part {
			label = strings.ToUpper(label[:1]) + label[1:]
		}
		funnel.Rows = append(funnel.Rows, row{Cells: []string{label, count(r.Count)}, Strong: !r.Part, Opens: !r.Part && i > 0, Indent: r.Part})
	}
	pages := &table{Head: []string{"Top pages", "Views"}, Labels: 1, URLs: true}
	for _, page := range a.TopPages {
		pages.add(shorten(page.URL, 100), count(page.Views))
	}
	s := (&section{Title: "People and pages"}).tabulate(funnel, pages)
	if len(a.NextSteps) > 0 {
		steps := &table{Head: []string{"From", "Next page", "Views"}, Labels: 2, URLs: true}
		for _, step := range a.NextSteps {
			steps.add(shorten(step.From, 100), shorten(step.URL, 100), count(step.Views))
		}
		s.add(block{Heading: "Commonest next steps"}).tabulate(steps)
	}
	return s.note("Only people who open a page are replayed, learnt from and scored. Some open none, as when another site shows your image. " +
		"A landing opens a visit or comes from another site. `prefetchlab inspect LOG --visitors` gives each visitor's kind and the reason, " +
		"and `--set 'workload.overrule=[{kind: person, agent: MyApp}]'` corrects one.")
}

// audienceSubject names the log and its people.
func (e *experiment) audienceSubject() string {
	a := e.Audience
	people := count(a.People) + " people"
	if a.People == 1 {
		people = "1 person"
	}
	logs := "Standard input"
	if len(a.Logs) > 0 && a.Logs[0] != "-" {
		logs = shorten(a.Logs[0], 80)
	}
	if len(a.Logs) > 1 {
		logs += " and other logs"
	}
	return fmt.Sprintf("%s: %s, %s, %s", logs, counted(a.Lines, "line"), people, counted(a.PageViews, "page view"))
}

// tooFewPeople reports whether the log cannot answer for its site.
func (e *experiment) tooFewPeople() bool { return e.Audience != nil && e.Audience.TooFew }
