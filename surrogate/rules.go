package surrogate

import (
	"bytes"
	"io"
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// usesRules reports whether s sends Speculation Rules, and so serves their files.
func (s *Surrogate) usesRules() bool { return s.cfg.Settings.UsesRules() }

// dropSpeculations has the browser drop the pages that rules made it fetch, if
// this request has changed the site. It keeps them whatever their headers say,
// and they may show what has just changed, such as a basket.
func dropSpeculations(resp *http.Response) {
	resp.Header["Clear-Site-Data"] = append(slices.Clip(resp.Header["Clear-Site-Data"]), `"prefetchCache", "prerenderCache"`)
}

// answerRules answers a request for a file of rules, without asking the origin.
func (s *Surrogate) answerRules(x *forward.Exchange) *http.Response {
	refuse := func(status int, text string) *http.Response {
		return (&forward.Refusal{Status: status, Text: text}).Response()
	}
	if method := x.Asked.Method; method != http.MethodGet && method != http.MethodHead {
		resp := refuse(http.StatusMethodNotAllowed, "Rules can only be read.")
		resp.Header.Set("Allow", "GET, HEAD")
		return resp
	}
	rules, ok := hint.ParseSpeculation(x.Name)
	if !ok {
		return refuse(http.StatusNotFound, "There are no such rules.")
	}
	file, header := rules.File(), http.Header{}
	content.RulesReply(file).SetUndated(header, s.role.Clock.Start().Add(x.Start))
	x.Note.Outcome = event.CacheHit
	return &http.Response{StatusCode: http.StatusOK, Header: header, ContentLength: int64(len(file)), Body: io.NopCloser(bytes.NewReader(file))}
}

var errAction = &forward.Refusal{Status: http.StatusServiceUnavailable, Text: "This URL is not prefetched, because it may do something."}

// barsSpeculation reports whether x is a prefetch that the stock rule may have caused,
// of a URL that it is not meant to cover. A rule's patterns cannot say all that
// makes a URL an action, so the request is stopped here, before the origin sees it.
// The browser asks again at the click.
func (s *Surrogate) barsSpeculation(x *forward.Exchange) bool {
	if !s.cfg.Settings.HasIntent() || x.Muted && !x.StrayHints || !x.Marks.Prefetch || x.Asked.Header["Sec-Purpose"] == nil {
		return false
	}
	// The objects of a prerendered page are asked for by that page, not by the rule.
	dest := x.Asked.Header.Get("Sec-Fetch-Dest")
	return (!x.Marks.Prerender || dest == "" || dest == "document") && !hint.IntentCovers(x.Name, s.cfg.Deny)
}
