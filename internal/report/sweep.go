package report

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment/sweep"
	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
)

// WriteSweep puts sweep.json, sweep.csv, report.html and the plots in dir,
// replacing those that are there.
func WriteSweep(dir string, r *sweep.Result) error {
	if err := writeJSON(filepath.Join(dir, sweep.JSONFile), r); err != nil {
		return err
	}
	if err := writeFile(filepath.Join(dir, sweep.CSVFile), r.CSV()); err != nil {
		return err
	}
	return swept{r}.page().write(dir)
}

// SweepTable prints the settings, or of many only the frontier, then the answer.
func SweepTable(w io.Writer, r *sweep.Result) error {
	const mostRows = 30
	s := swept{r}
	var out console
	out.paragraph("", s.subject())
	shown := s.Settings
	if len(shown) > mostRows {
		shown = slices.DeleteFunc(slices.Clone(shown), func(s *sweep.Setting) bool { return !s.Frontier })
		out.paragraph("", fmt.Sprintf("These %d are on the frontier; %s has them all.", len(shown), sweep.CSVFile))
	}
	out.table(s.table(shown, false))
	out.WriteByte('\n')
	for _, method := range r.Methods {
		out.paragraph("", method)
	}
	answer, detail := s.answer()
	out.verdict(answer, detail, r.Problems, r.Warnings)
	_, err := io.WriteString(w, out.String())
	return err
}

type swept struct{ *sweep.Result }

func (s swept) page() *page {
	p := &page{Title: cmp.Or(s.Title, "sweep"), Subject: s.subject(), Tiles: s.tiles(), Problems: s.Problems, Warnings: s.Warnings}
	p.Answer, p.Detail = s.answer()
	for _, section := range []*section{s.frontierSection(), s.keysSection(), s.settingsSection(), s.repeatSection()} {
		if section != nil {
			p.Sections = append(p.Sections, section)
		}
	}
	return p
}

func (s swept) subject() string {
	text := fmt.Sprintf("%s with %s, on the virtual clock, with modelled times.", counted(len(s.Settings), "setting"), counted(s.Seeds, "seed"))
	if trials := s.Settings[0].Trials; len(trials) > 0 && trials[0].Run != nil {
		run := trials[0].Run
		text += fmt.Sprintf(" The first replays %s from %s.", counted(run.Requests, "request"), counted(run.Clients, "client"))
	}
	return text
}

func (s swept) best(g *sweep.Group) *sweep.Setting {
	if i := slices.IndexFunc(g.Settings, func(s *sweep.Setting) bool { return s.Best }); i >= 0 {
		return g.Settings[i]
	}
	return nil
}

func (s swept) answer() (answer, detail string) {
	switch {
	case s.Partial:
		return "This sweep is partial, so it gives no answer.", "The figures below cover only the settings that have been run."
	case !s.Trusted:
		return "These results are not to be trusted.", ""
	case len(s.Groups) > 1:
		return s.answerForGroups()
	}
	g := s.Groups[0]
	within := fmt.Sprintf("Within a budget of %s more traffic", percentTick(s.Budget))
	answer = within + ", no setting did better than the baseline."
	if best := s.best(g); best != nil {
		answer = fmt.Sprintf("%s, the best of %s is “%s”: it %s%s.",
			within, counted(len(g.Settings), "setting"), best.Name, effect(s.Goal, best.VsBaseline), againstOracle(s.Goal, g.Bound))
		detail = doubt(s.Goal.Saved(best.VsBaseline))
	}
	if i := tradeoff.Worthwhile(g.Points(s.Goal), tradeoff.NoBudget); i >= 0 && !g.Settings[i].Best {
		detail += fmt.Sprintf(" With no budget, “%s” %s.", g.Settings[i].Name, effect(s.Goal, g.Settings[i].VsBaseline))
	}
	return answer, detail
}

func (s swept) answerForGroups() (answer, detail string) {
	var winners []*sweep.Setting
	for _, g := range s.Groups {
		if best := s.best(g); best != nil {
			winners = append(winners, best)
		}
	}
	within := fmt.Sprintf("Within a budget of %s more traffic", percentTick(s.Budget))
	detail = fmt.Sprintf("The grid makes %d different baselines, and settings are ranked only against those that share theirs.", len(s.Groups))
	if winners == nil {
		return within + ", no setting did better than its baseline.", detail
	}
	saved := func(w *sweep.Setting) float64 { return s.Goal.Point(w.VsBaseline).Saved }
	slices.SortStableFunc(winners, func(a, b *sweep.Setting) int { return cmp.Compare(saved(a), saved(b)) })
	least, most := winners[0], winners[len(winners)-1]
	if len(winners) < len(s.Groups) {
		return fmt.Sprintf("%s, mean %s time could be cut in %d of %d conditions, and by up to %s (“%s”).",
			within, s.Goal, len(winners), len(s.Groups), percent(saved(most)), most.Name), detail
	}
	return fmt.Sprintf("%s, the best settings cut mean %s time by between %s (“%s”) and %s (“%s”).",
		within, s.Goal, percent(saved(least)), least.Name, percent(saved(most)), most.Name), detail
}

func (s swept) tiles() []tile {
	best := s.best(s.Groups[0])
	if !s.Trusted || len(s.Groups) > 1 || best == nil {
		return nil
	}
	interval := func(c analyze.Change) string {
		return fmt.Sprintf("95%% interval %s to %s", percent(c.Low), percent(c.High))
	}
	var tiles []tile
	for _, goal := range goalsAfter(s.Goal) {
		saved := goal.Saved(best.VsBaseline)
		tiles = append(tiles, tile{percent(saved.Value), string(goal) + " time saved", interval(saved)})
	}
	return append(tiles, tile{percent(best.VsBaseline.TrafficAdded.Value), "traffic added", interval(best.VsBaseline.TrafficAdded)})
}

// table has a row for each setting, and no column that is empty.
func (s swept) table(settings []*sweep.Setting, details bool) *table {
	t := &table{Head: []string{"Setting"}, Labels: 1}
	for i, setting := range settings {
		name := shorten(setting.Name, 100)
		switch {
		case !setting.Trusted:
			name += " (not trusted)"
		case setting.Best && len(s.Groups) < len(s.Settings):
			name += " (best)"
		}
		t.Rows = append(t.Rows, row{Cells: []string{name}, Strong: setting.Frontier, Opens: details && i > 0 && s.series(setting) != s.series(settings[i-1])})
	}
	column := func(head string, of func(*sweep.Setting) string) {
		if slices.ContainsFunc(settings, func(s *sweep.Setting) bool { return of(s) != none }) {
			t.Head = append(t.Head, head)
			for i, setting := range settings {
				t.Rows[i].Cells = append(t.Rows[i].Cells, of(setting))
			}
		}
	}
	changed := func(pick func(*analyze.Comparison) analyze.Change) func(*sweep.Setting) string {
		return func(s *sweep.Setting) string { return change(pick)(&analyze.Run{VsBaseline: s.VsBaseline}) }
	}
	share := func(of func(*analyze.Run) analyze.Ratio) func(*sweep.Setting) string {
		return func(s *sweep.Setting) string {
			return percent(s.Mean(func(r *analyze.Run) float64 { return float64(of(r)) }))
		}
	}
	heads := map[tradeoff.Goal]string{tradeoff.PageTime: "Page time saved", tradeoff.ResponseTime: "Response time saved"}
	column(heads[s.Goal], changed(s.Goal.Saved))
	column("Traffic added", changed(func(c *analyze.Comparison) analyze.Change { return c.TrafficAdded }))
	if details {
		for _, goal := range goalsAfter(s.Goal)[1:] {
			column(heads[goal], changed(goal.Saved))
		}
		column("Mean "+string(s.Goal)+" time", func(setting *sweep.Setting) string {
			return millis(setting.Mean(func(r *analyze.Run) float64 { return timesOf(s.Goal, r).Mean }))
		})
	}
	before := len(t.Head)
	column("Precision", share(func(r *analyze.Run) analyze.Ratio { return r.Precision }))
	if len(t.Head) > before {
		column("Recall", share(func(r *analyze.Run) analyze.Ratio { return r.Recall }))
	}
	giveUps := func(s *sweep.Setting) float64 {
		return s.Mean(func(r *analyze.Run) float64 { return float64(r.GiveUps) })
	}
	if slices.ContainsFunc(settings, func(s *sweep.Setting) bool { return giveUps(s) > 0 }) {
		column("Give-ups", func(s *sweep.Setting) string { return strings.Replace(fmt.Sprintf("%.0f", giveUps(s)), "NaN", none, 1) })
	}
	originBytes := func(s *sweep.Setting) float64 {
		return s.Mean(func(r *analyze.Run) float64 { return float64(r.OriginBytes) })
	}
	column("Origin traffic", func(s *sweep.Setting) string {
		if bytes := originBytes(s); bytes > 0 {
			return size(int64(bytes))
		}
		return none
	})
	column("Proxy hits", share(func(r *analyze.Run) analyze.Ratio { return sweep.FirstProxy(r).HitRatio }))
	return t
}
