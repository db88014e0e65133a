package logformat

import (
	"regexp"
	"strings"
)

// namedCode is a field in a layout that belongs to no server: a name from the
// usual ones in angle brackets. One that begins with _ is passed over.
var namedCode = regexp.MustCompile(`<[\w.()-]+>`)

// parseNamedLayout takes the meaning of names from d, which may be nil.
func parseNamedLayout(text string, d *dialect) (*layout, error) {
	text = strings.ReplaceAll(text, `\t`, "\t")
	l, done := &layout{name: "layout"}, 0
	for _, at := range namedCode.FindAllStringIndex(text, -1) {
		before := text[done:at[0]]
		l.addText(before)
		p := part{code: text[at[0]:at[1]], padded: strings.HasSuffix(before, " ")}
		if strings.Count(text[:at[0]], `"`)%2 == 1 {
			p.decode = unescape
		}
		if spelling := p.code[1 : len(p.code)-1]; spelling[0] != '_' {
			var err error
			if p.field, err = fieldNamed(spelling, d); err != nil {
				return nil, err
			}
		}
		l.add(p)
		done = at[1]
	}
	l.addText(text[done:])
	return l, nil
}
