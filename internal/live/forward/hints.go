package forward

import (
	"bytes"
	"net/http"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// timedPredictor adds the time that a predictor's hooks take to the metrics.
type timedPredictor struct {
	host    *predictorhost.Host
	metrics *Metrics
}

func (p timedPredictor) Hints(a *predictor.Access) []predictor.Hint {
	defer p.metrics.timeHook(time.Now())
	return p.host.Hints(a)
}

func (p timedPredictor) Update(a *predictor.Access) {
	defer p.metrics.timeHook(time.Now())
	p.host.Update(a)
}

// ChooseHints shows resp to the role's Hinter. It returns the hints to send,
// the predictor's own, and those that resp came with.
func (x *Exchange) ChooseHints(resp *http.Response) (send, own, upstream []string) {
	role := x.role
	r := intermediary.Response{Upstream: hint.Parse(nil, resp.Header, x.Name), SavesData: hint.SavesData(x.Asked.Header), Cache: x.Holds, Request: x.Asked.Header}
	predicts := x.hinter.Watches(x.Asked.Method)
	if (predicts || x.watched()) && x.isVisit(resp) {
		rules := role.Cache.Rules()
		rules.KeepsStale = x.hinter.KeepsStale(x.Name, resp.StatusCode, resp.Header.Get("Content-Type"))
		x.answer = intermediary.ReadAnswer(rules, cache.Exchange{
			Request: x.Asked.Header, Status: resp.StatusCode, Response: resp.Header, Asked: x.Start, Received: x.Start,
		})
		x.answer.Host, x.answer.Hinted = x.host, x.mayBeHinted()
		if x.watched() {
			x.watchRequest(resp)
			r.Withheld = x.watchWithheld
		}
		if predicts && !x.movedToOtherHost(resp) {
			r.Access, r.Answer, r.HeadBytes = x.describe(resp), &x.answer, HeadBytes(resp.StatusCode, resp.Header, false)
		}
	}
	if role.Events != nil {
		withheld := new(intermediary.Withheld)
		r.Withheld = withheld.Add
		defer withheld.Record(role, x.Start, x.Name, &x.Marks)
	}
	defer x.timePredictor(role.Clock.Since())
	send, own = x.hinter.Hint(&r)
	x.hintsAllowed = len(own)
	return send, own, r.Upstream
}

// isVisit reports whether x is a request that hints are learnt from and sent with.
func (x *Exchange) isVisit(resp *http.Response) bool {
	return hint.Hooked(x.Asked.Method) && resp.StatusCode != http.StatusSwitchingProtocols && !x.FromRobot() && !hint.IsRules(x.Name)
}

// movedToOtherHost reports a real site's redirect to the same path under its proper
// name or scheme, as from http to https. That says nothing of the path.
func (x *Exchange) movedToOtherHost(resp *http.Response) bool {
	location := resp.Header.Get("Location")
	site := hint.Site(location)
	return x.role.Guard.RealSite && resp.StatusCode/100 == 3 && site != "" && location[len(site):] == x.Name
}

// FromRobot reports a declared robot, which a role that serves only people neither learns from nor hints to.
func (x *Exchange) FromRobot() bool {
	return x.role.PeopleOnly && x.role.screen.IsRobot(x.Asked.UserAgent())
}

// Holds reports whether a fresh copy of a hinted object would suit a client.
type Holds func(name string) bool

// Cached calls h.
func (h Holds) Cached(name string) bool { return h(name) }

// describe gives x as a predictor sees it.
func (x *Exchange) describe(resp *http.Response) *predictor.Access {
	x.access = predictor.Access{
		Time: x.role.Clock.Start().Add(x.Start), Client: x.Marks.Client, Method: http.MethodGet, URL: x.Name, Referer: x.referer(),
		Status: resp.StatusCode, Size: resp.ContentLength, ContentType: resp.Header.Get("Content-Type"), Prefetch: x.Marks.Prefetch,
	}
	a, host := &x.access, x.role.Predictor
	if x.role.PeopleOnly {
		a.Referer = workload.WithoutTags(a.Referer)
		if a.Status == http.StatusOK || a.Status == http.StatusNotModified { // a redirect may be the tags' doing
			a.URL = workload.WithoutTags(a.URL)
		}
	}
	if host.WantsHeaders() { // a hook that hangs may read on while we write
		a.RequestHeader, a.ResponseHeader = x.Asked.Header.Clone(), resp.Header.Clone()
	}
	if host.WantsLinks() && a.Status == http.StatusOK && hint.IsPage(a.ContentType) {
		x.page = new(bytes.Buffer)
	}
	return a
}

// referer is the request's Referer, in the form of its own name.
func (x *Exchange) referer() string {
	referer := x.Asked.Header.Get("Referer")
	if hint.OnSite(x.Name, x.Asked.Host, referer) {
		return referer[len(hint.Site(referer)):]
	}
	return referer
}

// links are those of the page that x has sent, in the form of its name.
func (x *Exchange) links() []string {
	if x.page == nil || x.Cut { // a part would replace the links of the whole
		return nil
	}
	return hint.CodedPageLinks(x.Name, x.Asked.Host, x.page, x.client.Header().Get("Content-Encoding"))
}

// learn tells the predictor of a response that has ended, if it saw that begin.
func (x *Exchange) learn() {
	if x.access.Method == "" {
		return
	}
	taken := x.Size()
	if takes, err := strconv.ParseInt(x.takes, 10, 64); err == nil {
		taken = takes
	} else if x.abandoned {
		taken = x.Sent
	}
	x.access.Links = x.links()
	size, unsized := unit.Bytes(x.Size()), x.access.Size < 0 && x.access.Status == http.StatusOK
	x.hinter.Learn(&x.access, size, unit.Bytes(taken))
	if unsized && (!x.abandoned || x.hinter.Guard.TooLarge(size)) {
		x.hinter.Lock()
		defer x.hinter.Unlock()
		x.hinter.Guard.NoteSize(x.access.URL, size)
	}
}
