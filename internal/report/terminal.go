package report

import (
	"io"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
)

const (
	terminalWidth   = 80
	terminalColumns = 4
)

// Table prints the runs side by side, then the answer and whatever casts doubt on it.
func Table(w io.Writer, r *analyze.Result) error {
	if r.Advice != nil {
		_, err := io.WriteString(w, newAdvice(r).text())
		return err
	}
	e := newExperiment(r)
	var out console
	out.paragraph("", e.subject())
	for _, t := range e.comparison(terminalColumns, false) {
		out.table(t)
	}
	for _, t := range e.besideEmulated() {
		out.table(t)
	}
	answer, detail := e.answer()
	out.verdict(answer, strings.TrimSpace(detail+" "+e.agreement()), r.Problems, r.Warnings)
	_, err := io.WriteString(w, out.String())
	return err
}

// console is text for a terminal. Its methods escape what they are given.
type console struct{ strings.Builder }

func (c *console) verdict(answer, detail string, problems, warnings []string) {
	c.WriteByte('\n')
	c.paragraph("", answer+" "+detail)
	for _, problem := range problems {
		c.paragraph("PROBLEM: ", problem)
	}
	for _, warning := range warnings {
		c.paragraph("Warning: ", warning)
	}
}

// paragraph wraps the text, unless it has a label: those are for grep too.
func (c *console) paragraph(label, text string) {
	if label != "" {
		c.WriteString(label + terminal.Safe(text) + "\n")
		return
	}
	c.wrap(text, terminalWidth)
}

func (c *console) wrap(text string, columns int) {
	used := 0
	for word := range strings.FieldsSeq(terminal.Safe(text)) {
		width := uniseg.StringWidth(word)
		if used > 0 && used+1+width > columns {
			c.WriteByte('\n')
			used = 0
		} else if used > 0 {
			c.WriteByte(' ')
			used++
		}
		c.WriteString(word)
		used += width
	}
	c.WriteByte('\n')
}

func (c *console) table(t *table) {
	rows := append([]row{{Cells: t.Head, Opens: true}}, t.Rows...)
	for i, r := range rows {
		if r.Indent {
			rows[i].Cells = append([]string{"  " + r.Cells[0]}, r.Cells[1:]...)
		}
	}
	widths := make([]int, len(t.Head))
	for _, r := range rows {
		for i, cell := range r.Cells {
			widths[i] = max(widths[i], uniseg.StringWidth(terminal.Safe(cell)))
		}
	}
	for _, r := range rows {
		if r.Opens {
			c.WriteByte('\n')
		}
		line := ""
		for i, cell := range r.Cells {
			cell = terminal.Safe(cell)
			padding := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell))
			if i < t.Labels {
				line += cell + padding + "  "
			} else {
				line += " " + padding + cell + "  "
			}
		}
		c.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}
