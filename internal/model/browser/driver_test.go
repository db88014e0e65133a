package browser

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	never     time.Duration = -1
	partBytes unit.Bytes    = 300 // what has arrived of a fetch that is cancelled or fails
)

// fakeDriver writes down a browser's actions in the words of the scripts, and
// fails the test if the browser breaks the contract of Driver.
type fakeDriver struct {
	t           *testing.T
	catalog     *Catalog
	shows       map[string]bool
	predictions map[string][]string

	actions []string
	events  []event.Event
	wakeAt  time.Duration
	opened  ConnID
	open    map[ConnID]workload.HostID
	sent    []sentFetch // those that have not ended, oldest first
}

type sentFetch struct {
	fetch *Fetch
	conn  ConnID
}

func newFakeDriver(t *testing.T, w *workload.Workload) *fakeDriver {
	return &fakeDriver{
		t: t, catalog: NewCatalog(w), wakeAt: never,
		shows: map[string]bool{}, predictions: map[string][]string{}, open: map[ConnID]workload.HostID{},
	}
}

// config describes the browser of the workload's first client.
func (d *fakeDriver) config(sc *scenario.Scenario, own Predictor) Config {
	client := &d.catalog.workload.Clients[0]
	dialer := NewTopology(sc, d.catalog.Hosts()).ClientDialer(client.Name, "")
	return Config{Scenario: sc, Catalog: d.catalog, Client: client, Dialer: dialer, Driver: d, Predictor: own}
}

func (d *fakeDriver) WakeAt(at time.Duration) {
	if d.wakeAt != never {
		d.t.Fatalf("asked to be woken at %v, while the wake-up at %v is outstanding", at, d.wakeAt)
	}
	d.wakeAt = at
}

func (d *fakeDriver) Open(dial Dial) ConnID {
	d.opened++
	d.open[d.opened] = dial.Host
	if d.shows["dials"] {
		d.note("dial", d.catalog.Hosts()[dial.Host], option("wait", dial.Wait.Milliseconds()), option("rtt", dial.RTT.Milliseconds()))
	}
	d.noteConnection("open", d.opened)
	return d.opened
}

// AwaitOpen takes a connection to open at once, unless the script shows handshakes.
func (d *fakeDriver) AwaitOpen(ConnID) bool { return d.shows["handshakes"] }

func (d *fakeDriver) Close(c ConnID) {
	if _, open := d.open[c]; !open || d.carried(c) > 0 {
		d.t.Fatalf("closed c%d, which is not open or carries a fetch", c)
	}
	delete(d.open, c)
	d.noteConnection("close", c)
}

func (d *fakeDriver) Send(c ConnID, f *Fetch) {
	if _, open := d.open[c]; !open {
		d.t.Fatalf("sent on c%d, which is not open", c)
	}
	d.sent = append(d.sent, sentFetch{f, c})
	words := []string{"send", d.url(f.Object), flag("prefetch", f.Prefetch && !f.Prerender), flag("prerender", f.Prerender), flag("warmup", f.Warmup), option("if", f.Validator)}
	words = append(words, map[workload.Mode]string{
		workload.Head: "head", workload.Revalidate: "revalidate", workload.Range: option("range", int(f.Length)), workload.Abort: option("abort", int(f.Length)),
	}[f.Mode])
	words = append(words, flag(f.Use.Priority(), d.shows["uses"]))
	for _, r := range f.Reports {
		words = append(words, fmt.Sprintf("hit=%s:%d", d.url(r.Object), r.Ago.Milliseconds()))
	}
	if d.shows["headers"] {
		words = append(words, option("referer", d.url(f.Referer)))
	}
	d.note(append(words, flag(fmt.Sprint("on c", c), d.shows["connections"]))...)
}

func (d *fakeDriver) Cancel(c ConnID, f *Fetch) unit.Bytes {
	i := slices.Index(d.sent, sentFetch{f, c})
	if i < 0 {
		d.t.Fatalf("cancelled %s, which c%d does not carry", d.url(f.Object), c)
	}
	d.note("cancel", d.url(d.end(i).Object))
	return partBytes
}

func (d *fakeDriver) Promote(c ConnID, f *Fetch) {
	if !slices.Contains(d.sent, sentFetch{f, c}) {
		d.t.Fatalf("promoted %s, which c%d does not carry", d.url(f.Object), c)
	}
	d.note("promote", d.url(f.Object))
}

func (d *fakeDriver) Record(e *event.Event) {
	d.events = append(d.events, *e)
	if e.Kind == event.Page && !d.shows["pages"] {
		return
	}
	if e.Kind == event.Ignored {
		d.note("ignored", short(e.URL), string(e.Outcome), short(strings.Join(e.Hints, ",")))
		return
	}
	words := []string{
		string(e.Kind), short(shortRules(e.URL)), string(e.Outcome), fmt.Sprintf("%d-%d", e.Start.Milliseconds(), e.End.Milliseconds()),
		option("by", short(e.HintedBy)), flag("warmup", e.Warmup), option("class", e.Class), option("error", e.Error), option("lag", e.Lag.Milliseconds()),
	}
	if d.shows["pages"] {
		words = append(words, fmt.Sprint("seq=", e.Seq))
	}
	words = append(words, flag(fmt.Sprint("paint=", e.FirstPaint.Milliseconds()), e.Painted && d.shows["paints"]))
	if d.shows["sizes"] {
		words = append(words, option("status", e.Status), option("size", int(e.Size)), option("bytes", int(e.Bytes)))
	}
	if d.shows["headers"] {
		words = append(words, option("type", e.ContentType), option("hints", short(strings.Join(e.Hints, ","))))
	}
	d.note(words...)
}

// Hints and Update make the driver a client's own predictor too.
func (d *fakeDriver) Hints(a *predictor.Access) (hints []predictor.Hint) {
	for _, url := range d.predictions[short(a.URL)] {
		hints = append(hints, predictor.Hint{URL: url})
	}
	return hints
}

func (d *fakeDriver) Update(a *predictor.Access) {
	d.note("learn", a.Client, a.Method, short(a.URL), fmt.Sprint("at=", a.Time.UnixMilli()), option("status", a.Status), option("size", a.Size),
		option("referer", short(a.Referer)), option("type", a.ContentType), flag("uncacheable", a.Uncacheable))
}

// end removes the ith fetch under way, and returns it.
func (d *fakeDriver) end(i int) *Fetch {
	f := d.sent[i].fetch
	d.sent = slices.Delete(d.sent, i, i+1)
	return f
}

// carried counts the fetches on c.
func (d *fakeDriver) carried(c ConnID) (n int) {
	for _, s := range d.sent {
		if s.conn == c {
			n++
		}
	}
	return n
}

// note adds an action, made of those words that are not empty.
func (d *fakeDriver) note(words ...string) {
	d.actions = append(d.actions, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
}

func (d *fakeDriver) noteConnection(verb string, c ConnID) {
	if d.shows["connections"] {
		d.note(verb, fmt.Sprint("c", c))
	}
}

func (d *fakeDriver) url(id workload.ObjectID) string {
	if id == workload.NoObject {
		return ""
	}
	return short(shortRules(d.catalog.Object(id).URL))
}

// short writes URLs as the scripts do.
var short = strings.NewReplacer("http://a", "", "http:", "").Replace

// option is "key=value", or empty for a zero value.
func option[T int | int64 | string](key string, value T) string {
	var zero T
	return flag(fmt.Sprint(key, "=", value), value != zero)
}

func flag(word string, set bool) string {
	if set {
		return word
	}
	return ""
}
