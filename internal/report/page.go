package report

import (
	"bytes"
	_ "embed"
	"html/template"
	"path/filepath"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/report/chart"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
)

// page is a report. All its strings are plain text.
type page struct {
	Title, Subject string
	Answer, Detail string
	Tiles          []tile
	Problems       []string // why the figures cannot be trusted
	Warnings       []string
	Sections       []*section
}

// tile is one large figure under the answer.
type tile struct{ Value, Label, Detail string }

type section struct {
	Title  string
	Blocks []block
}

// block is one part of a section, and has one field set.
type block struct {
	Text    string
	Note    string // small print, with `code` in it; never text from a log
	Heading string
	List    []string
	Tables  []*table // side by side, where there is room
	Figures []figure // likewise
	Listing *listing
	Command string // for a shell
}

// table is rows of cells. Its first Labels columns are text; the rest, figures.
type table struct {
	Head   []string
	Labels int
	Rows   []row
	URLs   bool // labels may break anywhere
}

type row struct {
	Cells  []string
	Strong bool
	Opens  bool // a new group of rows
	Indent bool
}

type figure struct {
	Name    string // of its file
	Caption string
	Chart   chart.Chart
	Wide    bool
}

type listing struct {
	Title, Text string
	Folded      bool
}

func (s *section) add(b block) *section {
	s.Blocks = append(s.Blocks, b)
	return s
}

func (s *section) say(text string) *section      { return s.add(block{Text: text}) }
func (s *section) draw(f ...figure) *section     { return s.add(block{Figures: f}) }
func (s *section) note(text string) *section     { return s.add(block{Note: text}) }
func (s *section) tabulate(t ...*table) *section { return s.add(block{Tables: t}) }

func (t *table) add(cells ...string) { t.Rows = append(t.Rows, row{Cells: cells}) }

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
)

func (p *page) write(dir string) error {
	// plot saves a figure and gives it for the page. The chart package escapes its text.
	plot := func(f figure) (template.HTML, error) {
		svg := chart.SVG(f.Chart, chart.Narrow)
		inline := string(svg)
		if f.Wide {
			svg = chart.SVG(f.Chart, chart.Wide)
			inline = `<div class="small">` + inline + `</div><div class="large">` + string(svg) + `</div>`
		}
		return template.HTML(inline), writeFile(filepath.Join(dir, plotsDir, f.Name+".svg"), svg)
	}
	layout, err := template.New("").Funcs(template.FuncMap{
		"text": terminal.Safe, "lines": terminal.SafeLines, "plot": plot,
		"spans":  func(note string) []string { return strings.Split(note, "`") },
		"odd":    func(i int) bool { return i%2 == 1 },
		"css":    func() template.CSS { return template.CSS(pageCSS) },
		"anchor": func(title string) string { return strings.ToLower(strings.ReplaceAll(title, " ", "-")) },
	}).Parse(pageHTML)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := layout.Execute(&html, p); err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, HTMLFile), html.Bytes())
}
