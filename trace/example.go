package trace

import (
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// Example is one line of a log with what was read from it, so that a person can see a wrong guess.
type Example struct {
	Place
	Text   string // its beginning, if it is long; empty for an entry of a HAR file
	Fields []Field
}

// Field is one thing that was read from a line.
type Field struct {
	Meaning string // such as "client" or "status"
	Name    string // what the log or its layout calls it; empty if it is known by its place
	Value   string // as it was understood
}

// longestExample is the most bytes that are kept of an example's line, or of one of its values.
const longestExample = 500

func shortened(text string, most int) string {
	if text = strings.TrimSpace(text); len(text) > most {
		return strings.ToValidUTF8(text[:most], "") + "..."
	}
	return strings.Clone(text)
}

func newExample(number int, line string, readings []logformat.Reading) *Example {
	x := &Example{Place: Place{Line: number}, Text: shortened(line, longestExample)}
	for _, r := range readings {
		x.Fields = append(x.Fields, Field{r.Meaning, shortened(r.Name, longestExample), shortened(r.Value, longestExample)})
	}
	return x
}

// telling rates a line as an example: one that is replayed and has more fields shows more.
func telling(e *logformat.Entry) (score int) {
	score = 1
	if e.Skip == "" {
		score += 4
	}
	if e.Forwarded != "" {
		score += 2
	}
	if e.Referer != "" {
		score++
	}
	return score
}

// chooseExample takes that of the source with most requests, and applies what the whole log has shown.
func (r *reading) chooseExample() {
	main := r.sources[0]
	for _, s := range r.sources {
		if s.requests > main.requests {
			main = s
		}
	}
	x := main.example
	at := func(meaning string) int {
		return slices.IndexFunc(x.Fields, func(f Field) bool { return f.Meaning == meaning })
	}
	if peer, behind := at(logformat.ClientMeaning), at(logformat.ForwardedMeaning); behind >= 0 && r.forwarded {
		x.Fields[peer].Meaning, x.Fields[behind].Meaning = "proxy", logformat.ClientMeaning
	} else if behind >= 0 {
		x.Fields[behind].Meaning = "not used"
	}
	if path := at(logformat.PathMeaning); path >= 0 {
		x.Fields[path].Value = r.withoutID(x.Fields[path].Value)
	}
	r.account.Example = x
}
