package inspect

import (
	"strings"

	"github.com/prefetchlab/prefetchlab/trace"
)

// Example is one line of the log with what was read from it.
type Example struct {
	Place
	Text   string  `json:"text"`
	Fields []Field `json:"fields"`
}

// Field is what was taken for one part of a request, and the log's name for it if it has one.
type Field struct {
	Meaning string `json:"meaning"`
	Name    string `json:"name"`
	Value   string `json:"value"`
}

func exampleOf(from *trace.Example) *Example {
	if from == nil {
		return nil
	}
	x := &Example{Place: Place(from.Place), Text: from.Text}
	for _, f := range from.Fields {
		x.Fields = append(x.Fields, Field(f))
	}
	return x
}

func (p *Profile) writeExample(t *page) {
	x := p.Example
	if x == nil {
		return
	}
	t.WriteString("\n")
	t.row("Example", "%s", p.places(trace.Skipped{Count: 1, Samples: []trace.Place{trace.Place(x.Place)}}))
	if x.Text != "" {
		t.row("", "%s", strings.ReplaceAll(x.Text, "\t", "  "))
	}
	meanings, names := 0, 0
	for _, f := range x.Fields {
		meanings, names = max(meanings, len(f.Meaning)), max(names, len(f.Name))
	}
	for _, f := range x.Fields {
		if names == 0 {
			t.row("", "%-*s  %s", meanings, f.Meaning, f.Value)
		} else {
			t.row("", "%-*s  %-*s  %s", meanings, f.Meaning, names, f.Name, f.Value)
		}
	}
}
