// The browser is tested by the scripts in testdata. A script plays the part of
// the clock and the network: it gives the browser events, and lists under each
// the actions that docs/clients.md calls for. The actions are written by hand,
// and there is no flag to record them. Times are in milliseconds.
//
//	=== a name            begins a script
//	set KEY=VALUE...      scenario keys, as --set takes them
//	log TIME URL [...]    a logged request; see logRequest
//	object URL [...]      what the log says of an object; see describeObject
//	predict URL HINT...   the client's own predictor gives these hints for URL
//	aslogged              the workload follows its log, as with origin.lifetime=logged
//	held URL FROM UNTIL   the log shows a fresh copy while so many requests have been made
//	show WHAT...          more detail: connections, dials, pages, sizes, headers
//	TIME wake             the wake-up that the browser asked for
//	TIME opened CONN      a handshake ends; they take no time without "show handshakes"
//	TIME done URL [...]   the response to the oldest fetch of URL; see response
//	TIME fail URL         that fetch's connection breaks
//	    an action         indented, under the event that causes it
//
// A URL is a path on host a, or //b/path or //c/path on the other two hosts.

package browser

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/freelist"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no scripts: ", err)
	}
	// Each script also runs in the memory that the one before it left, as the
	// virtual clock's browsers do.
	reused, freeFetches := new(Browser), new(freelist.List[Fetch])
	for _, path := range paths {
		for _, s := range readScripts(t, path) {
			t.Run(s.name, func(t *testing.T) {
				s.play(t, New)
				s.play(t, func(c Config) *Browser {
					clear(reused.inFlight) // a script may end before its browser has finished
					c.FreeFetches = freeFetches
					reused.Reset(c)
					return reused
				})
			})
		}
	}
}

type script struct {
	name          string
	setup, events []line
}

// line is a line of a script, with the actions listed under it.
type line struct {
	place   string // file and line number
	words   []string
	actions []string
}

func readScripts(t *testing.T, path string) (scripts []*script) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var s *script
	for i, text := range strings.Split(string(text), "\n") {
		l := line{place: fmt.Sprintf("%s:%d", path, i+1), words: strings.Fields(text)}
		switch {
		case len(l.words) == 0 || l.words[0] == "#":
		case l.words[0] == "===":
			s = &script{name: strings.Join(l.words[1:], " ")}
			scripts = append(scripts, s)
		case text[0] == ' ':
			last := &s.events[len(s.events)-1]
			last.actions = append(last.actions, strings.Join(l.words, " "))
		case '0' <= text[0] && text[0] <= '9':
			s.events = append(s.events, l)
		default:
			s.setup = append(s.setup, l)
		}
	}
	return scripts
}

// player plays one script.
type player struct {
	*fakeDriver
	place    string
	workload *workload.Workload
}

func (s *script) play(t *testing.T, newBrowser func(Config) *Browser) {
	w := &workload.Workload{Start: time.Unix(0, 0), Hosts: []string{"a", "b", "c"}, ByURL: map[string]workload.ObjectID{}, Clients: []workload.Client{{Name: "ann"}}}
	p := &player{fakeDriver: newFakeDriver(t, w), workload: w}
	b := newBrowser(p.configure(s.setup))
	p.wakeAt = w.Clients[0].Requests[0].At
	for _, l := range s.events {
		p.place, p.actions = l.place, nil
		p.deliver(b, p.time(l.words[0]), l.words[1], l.words[2:])
		if b.Finished() && p.shows["connections"] {
			p.note("finished")
		}
		if !slices.Equal(p.actions, l.actions) {
			t.Fatalf("%s: %s\ngot:\n    %s\nwant:\n    %s", l.place, strings.Join(l.words, " "), strings.Join(p.actions, "\n    "), strings.Join(l.actions, "\n    "))
		}
	}
}

func (p *player) configure(setup []line) Config {
	var sets []string
	var own Predictor
	for _, l := range setup {
		p.place = l.place
		switch args := l.words[1:]; l.words[0] {
		case "set":
			sets = append(sets, args...)
		case "log":
			p.logRequest(p.time(args[0]), args[1], args[2:])
		case "object":
			p.describeObject(args[0], args[1:])
		case "part":
			p.namePart(args[0], args[1], args[2:])
		case "embeds":
			p.embeds(args[0], args[1:])
		case "predict":
			p.predictions[args[0]], own = args[1:], p.fakeDriver
		case "aslogged":
			p.workload.AsLogged = true
		case "held":
			client := &p.workload.Clients[0]
			client.Held = append(client.Held, workload.Holding{Object: p.logged(args[0]), From: int32(p.number(args[1])), Until: int32(p.number(args[2]))})
		case "show":
			for _, what := range args {
				p.shows[what] = true
			}
		default:
			p.refuse(l.words[0])
		}
	}
	return p.config(parseScenario(p.t, sets...), own)
}

func parseScenario(t *testing.T, sets ...string) *scenario.Scenario {
	plan, err := scenario.Parse("script", []byte("clock: virtual"), sets)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Scenario
}

func (p *player) deliver(b *Browser, now time.Duration, what string, args []string) {
	if what == "wake" && now != p.wakeAt || p.wakeAt != never && now > p.wakeAt {
		p.t.Fatalf("%s: the browser asked to be woken at %v", p.place, p.wakeAt)
	}
	switch what {
	case "wake":
		p.wakeAt = never
		b.Wake(now)
	case "opened":
		b.Opened(now, ConnID(p.number(strings.TrimPrefix(args[0], "c"))))
	case "done":
		b.Done(now, p.oldestFetch(args[0]), p.response(now, args[1:]))
	case "progress":
		p.progress(b, now, args[0], unit.Bytes(p.number(args[1])))
	case "head":
		p.head(b, now, args[0], args[1:])
	case "early":
		p.earlyHints(b, now, args[0], args[1:])
	case "fail":
		b.Fail(now, p.oldestFetch(args[0]), partBytes, errors.New("reset"))
	default:
		p.refuse(what)
	}
}

func (p *player) oldestFetch(url string) *Fetch {
	i := slices.IndexFunc(p.sent, func(s sentFetch) bool { return p.url(s.fetch.Object) == url })
	if i < 0 {
		p.t.Fatalf("%s: %s is not being fetched", p.place, url)
	}
	return p.end(i)
}

// logRequest takes the options embedded, warmup, redirected, background,
// onward, unforeseen, posted, referer=URL, head, revalidate, range=BYTES and abort=BYTES.
func (p *player) logRequest(at time.Duration, url string, options []string) {
	client := &p.workload.Clients[0]
	r := workload.Request{At: at, Seq: int32(len(client.Requests)), Object: p.logged(url), Referer: workload.NoObject}
	for _, option := range options {
		switch key, value, _ := strings.Cut(option, "="); key {
		case "embedded":
			r.Embedded = true
		case "warmup":
			r.Warmup = true
		case "redirected":
			r.Traits |= workload.Redirected
		case "background":
			r.Traits |= workload.Background
		case "onward":
			r.Traits |= workload.Onward
		case "unforeseen":
			r.Traits |= workload.Unforeseen
		case "posted":
			r.Traits |= workload.Posted
		case "referer":
			r.Referer = p.logged(value)
		case "head":
			r.Mode = workload.Head
		case "revalidate":
			r.Mode = workload.Revalidate
		case "range":
			r.Mode, r.Length = workload.Range, unit.Bytes(p.number(value))
		case "abort":
			r.Mode, r.Length = workload.Abort, unit.Bytes(p.number(value))
		default:
			p.refuse(option)
		}
	}
	client.Requests = append(client.Requests, r)
}

// describeObject takes the options status=N, type=TYPE, uncacheable, and
// version=TIME:BYTES for each of the object's versions.
func (p *player) describeObject(url string, options []string) {
	id := p.logged(url)
	o := &p.workload.Objects[id]
	for _, option := range options {
		switch key, value, _ := strings.Cut(option, "="); key {
		case "status":
			o.Status = p.number(value)
		case "type":
			o.ContentType = value
		case "uncacheable":
			o.Uncacheable = true
		case "version":
			from, size, _ := strings.Cut(value, ":")
			o.Versions = append(o.Versions, workload.Version{From: p.time(from), Size: unit.Bytes(p.number(size))})
		default:
			p.refuse(option)
		}
	}
}

// logged returns the object at url, which it adds to the workload if need be.
func (p *player) logged(url string) workload.ObjectID {
	host, path := "a", url
	if strings.HasPrefix(url, "//") {
		host, path = url[2:3], url[3:]
	}
	w, url := p.workload, "http://"+host+path
	if _, known := w.ByURL[url]; !known {
		w.ByURL[url] = workload.ObjectID(len(w.Objects))
		w.Objects = append(w.Objects, workload.Object{URL: url, Path: path, Host: workload.HostID(slices.Index(w.Hosts, host)), Status: 200})
	}
	return w.ByURL[url]
}

// response is a 200 with 100 bytes of head and 1000 of body, fresh for an hour.
// The options that change it are status=N, size=BYTES, type=TYPE, max-age=TIME,
// age=TIME, etag=TAG, no-store, hints=URL,URL, lag=TIME and cut.
func (p *player) response(now time.Duration, options []string) *Response {
	r := &Response{Status: 200, Body: 1000, Storable: true, Freshness: cache.Freshness{Born: now, Lifetime: time.Hour}}
	for _, option := range options {
		switch key, value, _ := strings.Cut(option, "="); key {
		case "status":
			if r.Status = p.number(value); r.Status == 304 {
				r.Body = 0
			}
		case "size":
			r.Body = unit.Bytes(p.number(value))
		case "type":
			r.ContentType = value
		case "max-age":
			r.Freshness.Lifetime = p.time(value)
		case "age":
			r.Freshness.Born = now - p.time(value)
		case "etag":
			r.Validator = value
		case "no-store":
			r.Storable = false
		case "hints":
			for url := range strings.SplitSeq(value, ",") {
				r.Hints = append(r.Hints, p.hinted(url))
			}
		case "forbids-links":
			r.ForbidsLinks = true
		case "lag":
			r.Lag = p.time(value)
		case "cut":
			r.Cut = true
		default:
			p.refuse(option)
		}
	}
	r.Bytes = 100 + r.Body
	return r
}

func (p *player) number(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil {
		p.refuse(cmp.Or(text, "a missing number"))
	}
	return n
}

func (p *player) time(text string) time.Duration {
	return time.Duration(p.number(text)) * time.Millisecond
}

func (p *player) refuse(word string) { p.t.Fatalf("%s: cannot read %s", p.place, word) }
