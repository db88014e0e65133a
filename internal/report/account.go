package report

// This file tells what became of a run's hints: as rows of the table, and as
// sentences where that explains why prefetching did little.

import (
	"fmt"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

func init() { addMeasures(38, accountMeasures) }

// explanation completes "because ...", and says what to do if anything can be done.
type explanation struct{ cause, cure string }

// explanations are by the reason of an analyze.Drop.
var explanations = map[string]explanation{
	hint.Malformed.String(): {"the URL cannot safely stand in a header", "Percent-encode spaces, commas and quotes, and leave out /../."},
	hint.OtherSite.String(): {"the URL is on another site", "Hint a URL in the form in which the predictor was shown it: a path such as /news, where the log has one site."},
	hint.Denied.String():    {"the URL looks like an action, such as signing out", "Hint only what is safe to fetch unasked."},
	hint.NotPublic.String(): {"the URL was last answered with a redirect, an error or a private response", "Hint only URLs that the predictor has seen answered 200."},
	hint.OverCap.String():   {"the response had no room for more", "Give the best hints first, or raise surrogate.max_hints."},

	string(event.NotOnPage):   {"they came with an object, and this browser takes hints only from pages", "Give hints when the access is a page."},
	string(event.Unsupported): {"this browser does not follow that way of hinting", "See clients.browser and surrogate.hints."},
	string(event.Forbidden):   {"the page's Content-Security-Policy forbids them", "Try --set surrogate.hints=rules."},
	string(event.Held):        {"the browser had the object already", ""},
	string(event.OverLimit):   {"the browser takes no more at one time", "Give fewer hints."},
	string(event.LeftPage):    {"the user moved on before their turn came", "Give fewer hints."},
}

func explain(reason string) explanation {
	if known, found := explanations[reason]; found {
		return known
	}
	return explanation{cause: fmt.Sprintf("of the rule %q", reason)}
}

func dropped(drops []analyze.Drop) (sum int) {
	for _, d := range drops {
		sum += d.Count
	}
	return sum
}

func accountMeasures(*experiment) []measure {
	of := func(pick func(*analyze.HintAccount) int) func(*analyze.Run) string {
		return func(r *analyze.Run) string {
			if r.Hints == nil || pick(r.Hints) == 0 {
				return none
			}
			return count(pick(r.Hints))
		}
	}
	return []measure{
		{label: "Hints given", of: of(func(a *analyze.HintAccount) int { return a.Given })},
		{label: "withheld", indent: true, of: of(func(a *analyze.HintAccount) int { return dropped(a.Withheld) })},
		// Not a part of those given: caches pass a page's hints on again.
		{label: "Hints ignored, cached repeats too", of: of(func(a *analyze.HintAccount) int { return dropped(a.Ignored) })},
	}
}

// accountTable lists each step from the predictor to the user, with each reason.
func accountTable(a *analyze.HintAccount) *table {
	t := &table{Head: []string{"Hints", "Because", "Count"}, Labels: 2}
	if a.Given > 0 {
		t.add("Given", "", count(a.Given))
	}
	for _, d := range a.Withheld {
		t.add("Withheld", explain(d.Reason).cause, count(d.Count))
	}
	for _, d := range a.Ignored {
		t.add("Ignored", explain(d.Reason).cause, count(d.Count))
	}
	t.add("Fetched", "", count(a.Fetched))
	if a.Missing != nil {
		t.add("Not found", "the site has no such URL", count(a.Missing.Count))
	}
	t.add("Used", "", count(a.Used))
	return t
}

// hintTroubles says, a sentence or two for each, where half or more of a run's
// hints were lost, and what to do. a may be nil.
func hintTroubles(a *analyze.HintAccount) (troubles []string) {
	if a == nil {
		return nil
	}
	tell := func(lost, of int, how string, commonest analyze.Drop, why explanation) {
		if 2*lost >= of {
			troubles = append(troubles, fmt.Sprintf("%s of %s %s, %s because %s, as with %q. %s",
				count(lost), count(of), how, count(commonest.Count), why.cause, shorten(commonest.Example, 80), why.cure))
		}
	}
	// A long list that is cut short, or a hint for what is held, costs nothing.
	harmless := func(d analyze.Drop) bool { return d.Reason == hint.OverCap.String() || d.Reason == string(event.Held) }
	withheld, ignored := slices.DeleteFunc(slices.Clone(a.Withheld), harmless), slices.DeleteFunc(slices.Clone(a.Ignored), harmless)
	sent := a.Given - dropped(a.Withheld)
	if len(withheld) > 0 {
		tell(dropped(withheld), sent+dropped(withheld), "hints were withheld", withheld[0], explain(withheld[0].Reason))
	}
	if len(ignored) > 0 {
		// A browser meets a stored page's hints again, so it can ignore more than were sent.
		tell(dropped(ignored), max(sent, dropped(a.Ignored)+a.Fetched), "hints were ignored by the browser", ignored[0], explain(ignored[0].Reason))
	}
	if a.Missing != nil {
		tell(a.Missing.Count, a.Fetched, "prefetches were not found", *a.Missing, explanation{"the site has no such URL", "Hint only URLs that the predictor has seen."})
	}
	return troubles
}
