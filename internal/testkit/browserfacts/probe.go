package browserfacts

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// probe is one question over one protocol: its site, and the page that it commands.
type probe struct {
	t    *testing.T
	lab  *Lab
	host string
	tab  func(*testing.T, string)

	showing string // the path of the page that takes commands
	results chan string

	mu        sync.Mutex
	commands  map[string]chan string // by the page's path
	resources map[string]resource    // by path
	seen      []*request

	handshakes     atomic.Int32
	holdHandshakes atomic.Bool // until the test ends
}

func newProbe(t *testing.T, lab *Lab, host string, tab func(*testing.T, string)) *probe {
	return &probe{
		t: t, lab: lab, host: host, tab: tab,
		results: make(chan string, 1), commands: map[string]chan string{}, resources: map[string]resource{},
	}
}

// script has a page ask for commands for as long as it is shown. Each request
// for a command carries the result of the last one.
const script = `<script>
const loaded = new Promise(done => addEventListener("load", done))
const click = href => document.documentElement.appendChild(Object.assign(document.createElement("a"), {href})).click()
let leaving
async function obey() {
	const url = "%s/?site=" + location.hostname + "&page=" + location.pathname
	let result = ""
	for (leaving = false; !leaving; ) {
		const command = await (await fetch(url + result, {cache: "no-store"})).text()
		result = "&result=" + encodeURIComponent(await eval(command))
	}
}
addEventListener("pageshow", e => e.persisted && obey())
document.prerendering ? document.addEventListener("prerenderingchange", obey) : obey()
</script>`

func (p *probe) commandsFor(page string) chan string {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.commands[page] == nil {
		p.commands[page] = make(chan string)
	}
	return p.commands[page]
}

func (p *probe) serveControl(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Access-Control-Allow-Origin", "*")
	if r.URL.Query().Has("result") {
		p.results <- r.FormValue("result")
	}
	select {
	case command := <-p.commandsFor(r.FormValue("page")):
		_, _ = io.WriteString(w, command) // the test misses the result
	case <-p.t.Context().Done():
		_, _ = io.WriteString(w, "leaving = true; close()")
	case <-r.Context().Done():
	}
}

// stuck is how long a page may take to obey, whatever the browser's habits.
const stuck = time.Minute

func (p *probe) send(command string) {
	p.t.Helper()
	select {
	case p.commandsFor(p.showing) <- command:
	case <-time.After(stuck):
		p.t.Fatalf("%s takes no commands; the site was asked for: %s", p.showing, p.requests("/")())
	}
}

// eval returns the value of an expression in the page, once that has settled.
func (p *probe) eval(expression string) string {
	p.t.Helper()
	p.send(expression)
	select {
	case result := <-p.results:
		return result
	case <-time.After(stuck):
		p.t.Fatalf("%s gave no result for %s", p.showing, expression)
		return ""
	}
}

// open shows a page in a new tab.
func (p *probe) open(path string) {
	p.showing = path
	p.tab(p.t, p.lab.origin(p.host)+path)
}

// leave runs a command that takes the browser to the page at path.
func (p *probe) leave(command, path string) {
	p.t.Helper()
	p.send("leaving = true; " + command)
	p.showing = path
}

// click follows a link from a page that has loaded, and waits until the next has.
func (p *probe) click(path string) {
	p.t.Helper()
	p.leave(fmt.Sprintf("loaded.then(() => setTimeout(click, 0, %q))", path), path)
	p.eval("loaded")
}

// settle lets the browser do what it was about to, by making a few round trips
// through the page and its network stack.
func (p *probe) settle() {
	p.t.Helper()
	for range 5 {
		p.eval("0")
	}
}

// answers are what each browser is known to do.
type answers struct{ chromium, firefox string }

func both(answer string) answers { return answers{answer, answer} }

// byProtocol picks an answer.
func (p *probe) byProtocol(h1, h2 string) string {
	if strings.HasPrefix(p.host, "h1") {
		return h1
	}
	return h2
}

// expect waits until observe gives the known answer, and checks that it still
// does when the browser has settled. A slow machine therefore cannot fail it.
func (p *probe) expect(what string, known answers, observe func() string) {
	p.t.Helper()
	want := known.chromium
	if p.lab.browser == Firefox {
		want = known.firefox
	}
	p.await(func() bool { return observe() == want })
	p.settle()
	if got := observe(); got != want {
		p.t.Errorf("%s: %q, but the model relies on %q", what, got, want)
	} else {
		p.t.Logf("%s: %q", what, got)
	}
}

// await returns when done is true, or patience runs out.
func (p *probe) await(done func() bool) {
	for deadline := time.Now().Add(p.lab.Patience); !done() && time.Now().Before(deadline); {
		time.Sleep(2 * time.Millisecond)
	}
}
