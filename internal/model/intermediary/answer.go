package intermediary

import (
	"maps"
	"net/http"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// ReadAnswer reads an exchange's headers for the guard. It judges them once as a
// browser would, and once as a shared cache would if no cookie had passed either way.
func ReadAnswer(shared cache.Rules, x cache.Exchange) hint.Answer {
	if x.Status == http.StatusNotModified || x.Status == http.StatusPartialContent {
		x.Status = http.StatusOK
	}
	browser := cache.Rules{Epoch: shared.Epoch, KeepsStale: shared.KeepsStale}.Judge(x)
	cookies := readCookies(x.Request, x.Response, shared.Epoch.Add(x.Received))
	changes := cookies.changes || cache.Personal(x.Response, []string{"Set-Cookie"})
	a := hint.Answer{
		Reusable: browser.Storable, Fresh: browser.Freshness.Lifetime > 0, Attachment: isAttachment(x.Response),
		Credentials: cache.Credentials(x.Request), Personal: changes || cookies.gives != nil, Gives: cookies.gives, Clears: cookies.clears,
	}
	if changes {
		return a
	}
	if a.Credentials != nil && x.Request["Authorization"] == nil {
		x.Request = http.Header{"Cache-Control": x.Request["Cache-Control"]}
	}
	if x.Response["Set-Cookie"] != nil {
		x.Response = maps.Clone(x.Response)
		delete(x.Response, "Set-Cookie")
	}
	terms := shared.Judge(x)
	a.Public, a.Greets = terms.Storable && !a.Personal, terms.Storable && a.Personal
	a.Guarded = a.Public && (cookies.renews || terms.ForStrangers && a.Credentials != nil)
	return a
}

// isAttachment takes any disposition but inline for one (RFC 6266, 4.2).
func isAttachment(h http.Header) bool {
	kind, _, _ := strings.Cut(h.Get("Content-Disposition"), ";")
	kind = strings.TrimSpace(kind)
	return kind != "" && !strings.EqualFold(kind, "inline") && !strings.Contains(kind, "=")
}

// cookieEffects are what a response's Set-Cookie fields do to the browser that asked.
type cookieEffects struct {
	gives   []string // cookies that it did not have
	clears  []string // cookies that are deleted, though it did not have them
	renews  bool     // it is sent one as it has it
	changes bool     // one that it has is altered or deleted, or a field cannot be read
}

func readCookies(request, response http.Header, now time.Time) (e cookieEffects) {
	if response["Set-Cookie"] == nil {
		return e
	}
	has := map[string]string{}
	for _, line := range request["Cookie"] {
		for pair := range strings.SplitSeq(line, ";") {
			name, value, _ := strings.Cut(strings.TrimSpace(pair), "=")
			has[name] = strings.Trim(value, `"`)
		}
	}
	for _, line := range response["Set-Cookie"] {
		c, err := http.ParseSetCookie(line)
		if err != nil {
			e.changes = true
			continue
		}
		deleted := c.MaxAge < 0 || c.MaxAge == 0 && !c.Expires.IsZero() && !c.Expires.After(now)
		switch value, had := has[c.Name]; {
		case !had && deleted:
			e.clears = append(e.clears, c.Name)
		case !had:
			e.gives = append(e.gives, c.Name)
		case !deleted && value == c.Value:
			e.renews = true
		default:
			e.changes = true
		}
	}
	return e
}
