//go:build integration && unix

package integration

import (
	"encoding/json"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// story is what the visitors of one run saw, in order.
type story struct {
	t         *testing.T
	base      *url.URL // the site, as they know it
	transport *http.Transport

	seen              []string
	sessions          []string // in the order in which they appeared
	followed, refused int      // hints
	used              int      // prefetched answers
}

// visitor is a small browser, which shares no code with the product. It keeps
// cookies, loads what a page embeds, follows every hint, and uses what it prefetched.
type visitor struct {
	*story
	address    string
	client     *http.Client
	loaded     map[string]bool
	prefetched map[string]wikiAnswer
	page       wikiAnswer
}

type wikiAnswer struct {
	*http.Response
	body    string
	cookies string // those that were sent
}

func (s *story) visitor(number int) *visitor {
	jar, _ := cookiejar.New(nil)
	return &visitor{
		story: s, address: fmt.Sprint("192.0.2.", number), client: &http.Client{Transport: s.transport, Jar: jar},
		loaded: map[string]bool{}, prefetched: map[string]wikiAnswer{},
	}
}

func (v *visitor) cookies() string { return fmt.Sprint(v.client.Jar.Cookies(v.base)) }

func (v *visitor) send(method, path string, body io.Reader, header http.Header) wikiAnswer {
	v.t.Helper()
	req, err := http.NewRequest(method, v.base.String()+path, body)
	must(v.t, err)
	req.Header = header
	header.Set("X-Forwarded-For", v.address)
	header.Set("User-Agent", "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0")
	if v.page.Response != nil {
		header.Set("Referer", v.page.Request.URL.String())
	}
	cookies := v.cookies()
	resp, err := v.client.Do(req)
	must(v.t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	must(v.t, err)
	if strings.Contains(resp.Header.Get("Clear-Site-Data"), "prefetchCache") {
		clear(v.prefetched)
	}
	return wikiAnswer{resp, string(text), cookies}
}

// get uses a prefetched answer if there is one that suits.
func (v *visitor) get(path string) wikiAnswer {
	a, ok := v.prefetched[path]
	delete(v.prefetched, path)
	if !ok || slices.Contains(a.Header["Vary"], "Cookie") && a.cookies != v.cookies() {
		return v.send(http.MethodGet, path, nil, http.Header{})
	}
	v.used++
	return a
}

// see adds an answer to the story, with the cookies that the visitor has after it.
func (v *visitor) see(a wikiAnswer) {
	var cookies []string
	for _, c := range v.client.Jar.Cookies(v.base) {
		switch {
		case c.Name == "DokuWiki":
			if !slices.Contains(v.sessions, c.Value) {
				v.sessions = append(v.sessions, c.Value)
			}
			c.Value = fmt.Sprint("session ", slices.Index(v.sessions, c.Value))
		case strings.HasPrefix(c.Name, "DW"):
			c.Value, _, _ = strings.Cut(c.Value, "%7C") // the user's name
		}
		cookies = append(cookies, c.Name+"="+c.Value)
	}
	slices.Sort(cookies)
	kind, body := a.Header.Get("Content-Type"), a.body
	if !strings.HasPrefix(kind, "text/html") && !strings.HasPrefix(kind, "application/json") {
		body = digest([]byte(body))
	}
	where := strings.TrimPrefix(a.Request.URL.String(), v.base.String()) // whole, if a redirect has led off the site
	v.seen = append(v.seen, varying.ReplaceAllString(fmt.Sprintf("%s at %s: %d %s, with %s\n%s", v.address, where, a.StatusCode, kind, cookies, body), "*"))
}

var (
	embedded     = regexp.MustCompile(`<(?:img|script)[^>]* src="(/[^"]+)"|<link rel="stylesheet" href="(/[^"]+)"`)
	linkHint     = regexp.MustCompile(`<([^>]+)>; rel=prefetch`)
	rulesHint    = regexp.MustCompile(`"([^"]+)"`)
	hiddenFields = regexp.MustCompile(`<input type="hidden" name="([^"]+)" value="([^"]*)"`)
)

// show makes an answer the visitor's page.
func (v *visitor) show(a wikiAnswer) {
	v.page = a
	v.followHints(a)
	v.see(a)
	for _, match := range embedded.FindAllStringSubmatch(a.body, -1) {
		// The indexer's pixel has the time in its URL, so two pages in one second would share it.
		if path := html.UnescapeString(match[1] + match[2]); !v.loaded[path] || strings.Contains(path, "taskrunner") {
			object := v.get(path)
			v.loaded[path] = object.StatusCode == http.StatusOK
			v.see(object)
		}
	}
}

func (v *visitor) followHints(a wikiAnswer) {
	for _, match := range linkHint.FindAllStringSubmatch(strings.Join(a.Header["Link"], ","), -1) {
		v.prefetch(match[1], false)
	}
	for _, match := range rulesHint.FindAllStringSubmatch(strings.Join(a.Header["Speculation-Rules"], ","), -1) {
		var rules struct{ Prefetch, Prerender []struct{ URLs []string } }
		must(v.t, json.Unmarshal([]byte(v.send(http.MethodGet, match[1], nil, http.Header{}).body), &rules))
		for _, rule := range slices.Concat(rules.Prefetch, rules.Prerender) {
			for _, path := range rule.URLs {
				v.prefetch(path, true)
			}
		}
	}
}

// prefetch keeps a page that rules named whatever its headers say, as Chromium does.
func (v *visitor) prefetch(target string, byRules bool) {
	path := strings.TrimPrefix(target, v.base.String())
	if _, has := v.prefetched[path]; has || v.loaded[path] {
		return
	}
	v.followed++
	switch a := v.send(http.MethodGet, path, nil, http.Header{"Sec-Purpose": {"prefetch"}}); {
	case a.StatusCode != http.StatusOK:
		v.refused++
	case byRules || !strings.Contains(a.Header.Get("Cache-Control"), "no-"):
		v.prefetched[path] = a
	}
}

// open takes a path, or the name of a page of the wiki.
func (v *visitor) open(places ...string) {
	for _, place := range places {
		if place[0] != '/' {
			place = "/doku.php?id=" + place
		}
		v.show(v.get(place))
	}
}

// submit sends the page's last form, with its hidden fields.
func (v *visitor) submit(fields url.Values) {
	for _, match := range hiddenFields.FindAllStringSubmatch(v.page.body[strings.LastIndex(v.page.body, "<form"):], -1) {
		fields.Set(match[1], html.UnescapeString(match[2]))
	}
	v.show(v.send(http.MethodPost, "/doku.php", strings.NewReader(fields.Encode()), http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}))
}

func (v *visitor) signIn(user string) {
	v.open("start&do=login")
	v.submit(url.Values{"u": {user}, "p": {user + "-password"}})
}

// token is the one that the wiki wants with each change, from the page's link for signing out.
func (v *visitor) token() string {
	_, rest, _ := strings.Cut(v.page.body, "do=logout&amp;sectok=")
	token, _, _ := strings.Cut(rest, `"`)
	return token
}

func (v *visitor) signOut() { v.open("start&do=logout&sectok=" + v.token()) }

func (v *visitor) edit(page, text string) {
	v.open(page + "&do=edit")
	v.submit(url.Values{"wikitext": {text}, "do[save]": {"1"}, "summary": {"by " + v.address}})
}

// upload sends a picture of some 300 kB: in chunks, unless it states its length.
func (v *visitor) upload(space, name string, statesLength bool) {
	var body io.Reader = strings.NewReader(picture(v.t, strings.Repeat(name, 300_000/len(name))))
	if !statesLength {
		body = io.MultiReader(body)
	}
	query := url.Values{"call": {"mediaupload"}, "ns": {space}, "qqfile": {name}, "sectok": {v.token()}}
	v.see(v.send(http.MethodPost, "/lib/exe/ajax.php?"+query.Encode(), body, http.Header{"Content-Type": {"application/octet-stream"}}))
}
