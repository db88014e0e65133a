package advise

import (
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// strategy is a way to prefetch. It has up to three parts, and the zero strategy has none.
type strategy struct {
	intent     scenario.Intent // a stock rule, which acts once the visitor points at a link
	prerenders bool            // that rule does

	ahead ahead   // what hints before the visitor has pointed at anything
	spend float64 // the share of the site's bytes that it is told to waste

	earlyHints bool // from a fixed table
}

type ahead string

const (
	byList            ahead = "list"
	byPrerenderedList ahead = "list-prerender"
	byPredictor       ahead = "predictor"
)

func (s strategy) with(a ahead) strategy {
	s.ahead = a
	return s
}

// rule is the stock rule of s alone.
func (s strategy) rule() strategy {
	return strategy{intent: s.intent, prerenders: s.prerenders}
}

func (s strategy) hasList() bool { return s.ahead == byList || s.ahead == byPrerenderedList }

func (s strategy) runsScripts() bool { return s.prerenders || s.ahead == byPrerenderedList }

// name is that of its run.
func (s strategy) name() string {
	var parts []string
	if s.prerenders {
		parts = append(parts, string(s.intent)+"-prerender")
	} else if s.intent != "" {
		parts = append(parts, string(s.intent))
	}
	if s.ahead != "" {
		parts = append(parts, string(s.ahead))
	}
	if s.earlyHints {
		parts = append(parts, "early-hints")
	}
	if parts == nil {
		return scenario.BaselineName
	}
	return strings.Join(parts, "+")
}

// effort ranks strategies by the work of deploying and keeping them.
func (s strategy) effort() (effort int) {
	for _, work := range []struct {
		needed bool
		effort int
	}{
		{s.intent != "", 1},           // one tag
		{s.runsScripts(), 2},          // every script must be checked
		{s.hasList(), 4},              // a configuration, which goes out of date
		{s.earlyHints, 5},             // another, which not every server takes
		{s.ahead == byPredictor, 100}, // one more server to run
	} {
		if work.needed {
			effort += work.effort
		}
	}
	return effort
}

// needs says what it takes to deploy.
func (s strategy) needs() string {
	switch {
	case s.ahead == byPredictor:
		return "the surrogate"
	case s.earlyHints:
		return "Apache or Caddy"
	case s.hasList():
		return "server config"
	case s.intent != "":
		return "a script tag"
	}
	return "nothing"
}

// does tells a site's owner what to do, as a sentence.
func (s strategy) does() string {
	var parts []string
	switch s.ahead {
	case byList:
		parts = append(parts, "prefetch what usually follows each page")
	case byPrerenderedList:
		parts = append(parts, "prerender the pages that usually follow each page")
	case byPredictor:
		parts = append(parts, "run the surrogate to predict each visitor's next page")
	}
	verb := "prefetch"
	if s.prerenders {
		verb = "prerender"
	}
	switch s.intent {
	case scenario.Conservative:
		parts = append(parts, verb+" a link as it is pressed")
	case scenario.Moderate:
		parts = append(parts, verb+" a link on hover")
	}
	if s.earlyHints {
		parts = append(parts, "send Early Hints for styles and scripts")
	}
	if parts == nil {
		return "Do nothing."
	}
	if last := len(parts) - 1; last > 0 {
		parts[last] = "and " + parts[last]
	}
	text := strings.Join(parts, ", ")
	return strings.ToUpper(text[:1]) + text[1:] + "."
}
