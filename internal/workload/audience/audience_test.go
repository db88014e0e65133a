package audience

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

const firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"

// script reads one visitor's requests, parted by semicolons or lines: "SECONDS PATH",
// then any of a status, a method, <REFERER, size=N and prefetch.
func script(address, agent, text string) (requests []trace.Request) {
	for line := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == ';' || c == '\n' }) {
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		seconds, _ := strconv.Atoi(words[0])
		r := trace.Request{Start: time.Unix(int64(seconds), 0), Client: address, UserAgent: agent, Method: "GET", Path: words[1], Status: 200, Size: 5000}
		for _, word := range words[2:] {
			switch status, err := strconv.Atoi(word); {
			case err == nil:
				r.Status = status
			case strings.HasPrefix(word, "</"):
				r.Referer = "https://www.example.com" + word[1:]
			case word[0] == '<':
				r.Referer = "https://" + word[1:] + "/"
			case strings.HasPrefix(word, "size="):
				size, _ := strconv.Atoi(word[len("size="):])
				r.Size = unit.Bytes(size)
			case word == "prefetch":
				r.Prefetch = true
			default:
				r.Method = word
			}
		}
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			r.Skip = "method"
		}
		requests = append(requests, r)
	}
	return requests
}

// repeat gives n requests, so many seconds apart, with %d in each replaced by its number.
func repeat(n, seconds int, request string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "%d %s;", i*seconds, strings.ReplaceAll(request, "%d", strconv.Itoa(i)))
	}
	return text.String()
}

// regulars are three people who show what the site's pages and objects are.
func regulars() (requests []trace.Request) {
	for i := range 3 {
		requests = append(requests, script(fmt.Sprint("192.0.2.", 100+i), firefox, `
			0 / <search.example; 0 /s.css </; 1 /a.png </
			20 /one/ </; 20 /one.png </one/
			50 /two/ </one/; 51 /two.png </two/`)...)
	}
	return requests
}

func withoutHeaders(requests []trace.Request) []trace.Request {
	for i := range requests {
		requests[i].Referer, requests[i].UserAgent = "", ""
	}
	return requests
}

func sortLog(t *testing.T, spec scenario.Workload, logs ...[]trace.Request) *Sorting {
	t.Helper()
	requests := slices.Concat(logs...)
	slices.SortStableFunc(requests, func(a, b trace.Request) int { return a.Start.Compare(b.Start) })
	census := NewCensus(spec)
	for i := range requests {
		census.Add(&requests[i])
	}
	s, err := census.Sort(&trace.Account{Lines: len(requests)})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *Sorting) at(address string) *Visitor {
	return &s.Visitors[slices.IndexFunc(s.Visitors, func(v Visitor) bool { return v.Address == address })]
}

func says(texts []string, part string) bool {
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, part) })
}

func TestKinds(t *testing.T) {
	const person, crawler, program = scenario.Person, scenario.Crawler, scenario.Program
	for _, c := range []struct {
		name, agent, requests string
		want, stripped        scenario.VisitorKind // with and without Referer and User-Agent
	}{
		{"a page with its objects", firefox, "0 /; 1 /s.css </", person, person},
		{"Referers turned off", firefox, "0 /; 1 /s.css", person, person},
		{"a return with all objects cached", firefox, "0 /; 15 /one/ </; 40 /two/ </one/", person, person},
		{"a return with one page and the icon", firefox, "0 /; 1 /favicon.ico", person, person},
		{"a cached page", firefox, "0 /a.png 304 </", person, person},
		{"an image on another site", firefox, "0 /a.png <forum.example", person, person},
		{"a declared crawler that renders", "Mozilla/5.0 (compatible; bingbot/2.0)", "0 /; 1 /s.css </", crawler, person},
		{"a crawler that only the list knows", "Mozilla/5.0 (compatible; Dataprovider.com)", "0 /; 1 /s.css </", crawler, person},
		{"robots.txt first", firefox, "0 /robots.txt; 5 /; 6 /s.css </", crawler, crawler},
		{"a fast crawl", firefox, repeat(12, 1, "/post/%d/"), crawler, crawler},
		{"a slow crawl", firefox, repeat(40, 17, "/post/%d/"), crawler, crawler},
		{"a timer", firefox, repeat(12, 300, "/"), scenario.Monitor, scenario.Monitor},
		{"HEADs", firefox, "0 / HEAD; 77 / HEAD", scenario.Monitor, scenario.Monitor},
		{"feeds", firefox, "0 /feed/; 900 /index.php?format=rss; 2000 /atom.xml", scenario.FeedReader, scenario.FeedReader},
		{"probes", firefox, "0 /admin/ 404; 3 /.env 404; 9 /", scenario.Scanner, scenario.Scanner},
		{"a login flood", firefox, repeat(6, 2, "/login POST </login"), scenario.Scanner, scenario.Scanner},
		{"one try of a spread flood", firefox, "0 /login; 1 /login POST </login", scenario.Scanner, scenario.Scanner},
		{"the site's cron", "WordPress/6.5; https://www.example.com", "0 /cron POST", scenario.Machinery, scenario.Scanner},
		{"a bare page", firefox, "0 / <spam.example", program, program},
		{"faked links, too fast", firefox, "0 /; 0 /one/ </; 1 /two/ </one/", program, program},
		{"no User-Agent", "", "0 /; 15 /one/ </", program, person},
	} {
		log := slices.Concat(regulars(), script("x", c.agent, c.requests))
		if v := sortLog(t, scenario.Workload{}, log).at("x"); v.Kind != c.want {
			t.Errorf("%s: a %s that %s, want a %s", c.name, v.Kind, v.Reason, c.want)
		}
		if v := sortLog(t, scenario.Workload{}, withoutHeaders(log)).at("x"); v.Kind != c.stripped {
			t.Errorf("%s, stripped: a %s that %s, want a %s", c.name, v.Kind, v.Reason, c.stripped)
		}
	}
}

// spell gives a letter for each line: Landing, Onward, onward and Unforeseen,
// redirected, embedded, background, or - if it is not replayed.
func spell(lines []line) string {
	letters := map[workload.Traits]byte{
		workload.Landing | workload.Unforeseen: 'L', workload.Onward: 'O', workload.Onward | workload.Unforeseen: 'U',
		workload.Redirected: 'r', 0: 'e', workload.Background: 'b',
	}
	var word []byte
	for _, l := range lines {
		if word = append(word, letters[l.traits&^workload.Posted]); !l.replayed() {
			word[len(word)-1] = '-'
		}
	}
	return string(word)
}

func TestPageViews(t *testing.T) {
	for _, c := range []struct{ name, requests, want string }{
		{"a click", "9 /one/ </; 9 /one.png </one/", "Oe"},
		{"half an hour later", "1800 /one/ </; 3601 /two/ </one/", "OL"},
		{"back from another site", "9 /one/ <search.example", "L"},
		{"redirects", "9 /old 301 </; 9 /one 302 </; 10 /one/ </; 10 /one.png </one/", "Orre"},
		{"a redirect to another site", "9 /out 302 </; 30 /one/ </", "bO"},
		{"an error page", "9 /typo/ 404 </", "O"},
		{"a reload", "9 /", "U"},
		{"a page that reloads itself", "9 /; 19 /; 29 /; 39 /; 49 /", "UUbbb"},
		{"reloads by hand", "9 /; 40 /; 45 /; 100 /; 120 /", "UUUUU"},
		{"a double click", "9 /one/ </; 9 /one/ </; 10 /one.png </one/", "bOe"},
		{"the site under another name", "1 /a.png <alias.example", "e"},
		{"a tagged link", "9 /one/?utm_source=banner </", "U"},
		{"a form and its answer", "9 /send POST 303 </; 9 /two/ </", "-U"},
		{"a form moves the visit on", "1000 /send POST </; 1000 /two.png </send; 2000 /two/ </send", "-bO"},
		{"a beacon", "0 /count?id=7 </; 0 /pixel.gif?id=7 size=43 </; 1 /a.png </", "bbe"},
		{"an API call", "0 /api/cart </; 1 /cart.json </", "bb"},
		{"polls", "10 /ping?t=1 </; 21 /ping?t=2 </; 30 /ping?t=3 </; 44 /ping?t=4 </; 50 /ping?t=5 </; 63 /ping?t=6 </", "bbbbbb"},
		{"a feed, a download and video", "9 /feed/ </; 19 /menu.pdf </; 29 /tour.mp4 206 </; 30 /tour.mp4 206 </", "bbbb"},
		{"lazy images", "6 /below.jpg </; 7 /further.jpg </", "bb"},
		{"a usual object, late on a slow link", "6 /a.png </", "e"},
		{"the icon", "1 /favicon.ico", "b"},
		{"a marked prefetch", "5 /one/ prefetch </; 20 /two/ </", "-O"},
		{"an unmarked prefetch of the next page", "1 /one/ </", "b"},
		{"objects of a page from the cache", "9 /one.png </one/", "b"},
		{"a HEAD", "9 /one/ HEAD </", "b"},
	} {
		s := sortLog(t, scenario.Workload{}, regulars(), script("x", firefox, "0 /; 0 /s.css </;"+c.requests))
		if got := spell(s.at("x").lines); got != "Le"+c.want {
			t.Errorf("%s: got %s, want Le%s", c.name, got, c.want)
		}
	}
}

func TestAFrameIsPartOfItsPage(t *testing.T) {
	var logs [][]trace.Request
	for _, address := range []string{"x", "y", "z"} {
		logs = append(logs, script(address, firefox, "0 /; 0 /s.css </; 1 /map.html </; 1 /tile.png </map.html"))
	}
	if got := spell(sortLog(t, scenario.Workload{}, logs...).at("x").lines); got != "Leee" {
		t.Error(got)
	}
}

func TestTheAccountIsAsCountedOnPaper(t *testing.T) {
	s := sortLog(t, scenario.Workload{}, regulars(),
		script("192.0.2.100", strings.Replace(firefox, "Linux", "FreeBSD", 1), "0 /one/?fbclid=1 <social.example; 0 /s.css </one/?fbclid=1; 4 /a.pdf </one/; 9 /send POST </one/"),
		script("y", firefox, "0 /a.png <forum.example; 1 /two.png <forum.example"),
		script("z", "Googlebot/2.1", repeat(5, 9, "/")))
	var rows []string
	for _, row := range Funnel(s.Account) {
		rows = append(rows, fmt.Sprint(row.Count, " ", row.Label))
	}
	want := []string{
		"32 requests in 32 lines", "27 from people (5 visitors)", "5 from crawlers (1 visitor)",
		"27 requests from people", "23 for pages, with their redirects and objects", "1 in the background: calls, beacons, late images, downloads",
		"1 POSTs, not replayed", "2 from those who opened no page, not replayed",
		"10 page views by 4 people", "4 landings (40.0%), which no prediction can help", "6 onward views",
	}
	if !slices.Equal(rows, want) {
		t.Errorf("got %q", rows)
	}
	if got := fmt.Sprint(s.Account.TopPages, s.Account.NextSteps); got != "[{ /one/ 4} { / 3} { /two/ 3}] [{/ /one/ 3} {/one/ /two/ 3}]" {
		t.Error(got)
	}
	if !s.Account.TooFew || !says(s.Warnings, "Too few people") {
		t.Errorf("warnings %q", s.Warnings)
	}
	b := workload.NewBuilder(scenario.Workload{})
	if err := s.Replay(b); err != nil {
		t.Fatal(err)
	}
	w, err := b.Build()
	if err != nil || w.Requests != 24 || w.Clients[3].Name != "192.0.2.100#2" || w.Objects[w.Clients[3].Requests[1].Referer].URL != "/one/" {
		t.Errorf("error %v, workload %+v", err, w)
	}
}

func TestKeysOverruleKinds(t *testing.T) {
	s := sortLog(t, scenario.Workload{Overrule: []scenario.Overrule{
		{Kind: scenario.Monitor, Address: "192.0.2.100/31"},
		{Kind: scenario.Person, Agent: "CURL/", Path: "/app/"},
		{Kind: scenario.Machinery, Path: "/two"},
		{Kind: scenario.Person, Address: "nobody"},
	}}, regulars(), script("x", "curl/8", "0 /app/home"), script("y", "curl/8", "0 /"))
	var kinds []string
	for _, v := range s.Visitors {
		kinds = append(kinds, string(v.Kind))
	}
	if got := strings.Join(kinds, " "); got != "monitor monitor machinery person program" || s.Account.PageViews != 1 || !says(s.Warnings, "overrule.3 matches no visitor") {
		t.Errorf("kinds %s, %d views, warnings %q", got, s.Account.PageViews, s.Warnings)
	}
}

func TestALogWithNothingToGoByIsAllPeople(t *testing.T) {
	s := sortLog(t, scenario.Workload{}, script("1", "", repeat(50, 1, "/%d")), script("2", "", repeat(50, 60, "/7")))
	if a := s.Account; a.People != 2 || a.PageViews != 100 || a.Sorted || a.TooFew || !says(s.Notes, "every visitor counts as a person") {
		t.Errorf("%+v, with the notes %q", a, s.Notes)
	}
}

func TestWhereACDNServesTheObjectsTheirAbsenceSaysNothing(t *testing.T) {
	s := sortLog(t, scenario.Workload{}, script("x", firefox, "0 /one/ <search.example"), script("y", "Googlebot/2.1", "0 /"))
	if s.at("x").Kind != scenario.Person || s.at("y").Kind != scenario.Crawler || !says(s.Warnings, "CDN") {
		t.Errorf("%+v, with the warnings %q", s.Visitors, s.Warnings)
	}
}

func TestALoadBalancerIsNoticed(t *testing.T) {
	for addresses, want := range map[int]bool{1: true, 3: true, 30: false} {
		var logs [][]trace.Request
		for i := range 30 {
			logs = append(logs, script(fmt.Sprint("10.0.0.", i%addresses), fmt.Sprint(firefox, i), "0 /; 0 /s.css </"))
		}
		if s := sortLog(t, scenario.Workload{}, logs...); says(s.Warnings, "load balancer") != want || s.Account.People != 30 {
			t.Errorf("%d addresses: %d people, warnings %q", addresses, s.Account.People, s.Warnings)
		}
	}
}

func TestNoPeopleIsAnErrorThatNamesTheCause(t *testing.T) {
	s := sortLog(t, scenario.Workload{}, script("x", "Googlebot/2.1", "0 /; 5 /one/; 9 /two/"), script("y", "curl/8", "0 /"))
	err := s.Replay(workload.NewBuilder(scenario.Workload{}))
	if err == nil || !strings.Contains(err.Error(), "75.0% from a crawler that says so") || !strings.Contains(err.Error(), "--set workload.visitors=all") {
		t.Error(err)
	}
}

// Whatever a log holds, each request is counted once, and the workload has the
// shape that a browser relies on.
func TestRandomLogsAddUp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(words string) string { list := strings.Split(words, ","); return list[random.IntN(len(list))] }
	for range 300 {
		logs := [][]trace.Request{regulars()}
		for range 5 {
			at, text := 0, ""
			for range 1 + random.IntN(30) {
				at += []int{0, 0, 0, 1, 2, 7, 40, 2000}[random.IntN(8)]
				text += fmt.Sprintln(at, pick("/,/one/,/two/,/s.css,/a.png,/x?y,/feed,/f.pdf"), pick("200,200,200,302,304,404"), pick(",,,,,,POST,HEAD,prefetch"), pick(",</,</one/,<other.example"))
			}
			logs = append(logs, script(pick("x,y,z,y#2"), pick("a,b")+firefox, text))
		}
		s := sortLog(t, scenario.Workload{Limit: random.IntN(2) * (1 + random.IntN(60))}, logs...)
		a, requests := s.Account, 0
		for _, kind := range a.Kinds {
			requests += kind.Requests
		}
		if requests != a.Requests || a.Kinds[0].Requests != a.Replayed()+a.Posts+a.Prefetches+a.WithoutPage+a.NotReplayed {
			t.Fatalf("%+v does not add up", a)
		}
		b := workload.NewBuilder(scenario.Workload{})
		if err := s.Replay(b); err != nil {
			t.Fatal(err)
		}
		w, err := b.Build()
		if err != nil {
			t.Fatal(err)
		}
		w.FollowLog(true)
		views := 0
		for _, c := range w.Clients {
			open, objects := false, false
			for _, r := range c.Requests {
				if r.BeginsPage() {
					views, open, objects = views+1, true, false
				}
				if r.Embedded && !open || r.Is(workload.Redirected) && objects {
					t.Fatalf("%s has %+v out of place", c.Name, r)
				}
				objects = objects || r.Embedded && !r.Is(workload.Redirected)
			}
		}
		if views != a.PageViews || w.Requests != a.Replayed() || len(w.Clients) != a.People {
			t.Fatalf("%d views, %d requests and %d clients for %+v", views, w.Requests, len(w.Clients), a)
		}
	}
}

func TestAPageWithoutObjectsStillHasReaders(t *testing.T) {
	logs := [][]trace.Request{regulars()}
	for i := range 5 {
		logs = append(logs, script(fmt.Sprint(i), firefox, "0 /plain.html <search.example"))
	}
	if a := sortLog(t, scenario.Workload{}, logs...).Account; a.People != 8 {
		t.Errorf("%+v", a)
	}
}

// Such pages would pass for one endpoint that is polled from the home page.
func TestPagesNamedByQuerySurviveReferersCutToTheRoot(t *testing.T) {
	log := script("x", firefox, "0 /; 0 /s.css </;"+repeat(8, 11, "/show?id=%d </")+repeat(8, 11, "/%d.png </"))
	for i := 2; i < len(log); i++ {
		log[i].Start = log[i].Start.Add(11 * time.Second)
	}
	if got := spell(sortLog(t, scenario.Workload{}, log).at("x").lines); got != "Le"+strings.Repeat("Oe", 8) {
		t.Error(got)
	}
}

func TestAViewKnowsOfAPostSinceTheLast(t *testing.T) {
	s := sortLog(t, scenario.Workload{}, regulars(), script("x", firefox,
		"0 /; 0 /s.css </; 5 /cart POST 204 </; 9 /one/ </; 20 /two/ </one/; 25 /cart POST 403 </two/; 40 /one/ </two/; 41 /beacon POST 204 </one/; 60 /two/ </one/"))
	var posted []int
	for i, l := range s.at("x").lines {
		if l.traits&workload.Posted != 0 {
			posted = append(posted, i)
		}
	}
	if len(posted) != 1 || posted[0] != 3 {
		t.Errorf("the lines %v follow a POST, want only the fourth: the second POST was refused, and the third was a report", posted)
	}
}
