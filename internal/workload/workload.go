// Package workload is a log made ready to replay: its objects, and each
// client's requests in order. Every run of a scenario reads one Workload and
// none changes it.
//
// Times are offsets from Workload.Start, in trace time.
package workload

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Workload is what a run replays.
type Workload struct {
	Start    time.Time     // of the first request
	Span     time.Duration // to the start of the last
	Requests int
	Hosts    []string // at least one; never contacted
	Objects  []Object
	Clients  []Client // in order of their first request
	Notes    []string // what a reader of the results should know about the log
	Warnings []string // what undermines the results

	ByURL     map[string]ObjectID
	Structure Structure // read it with PartOf and PartsOf

	Audience  *event.Audience // nil unless people were picked from a log
	Forms     []string        // with an Audience: the paths for which most of the log's requests sent a form
	AsLogged  bool            // each request is sent, unless a prefetch has answered it
	Lifetimes []Lifetime      // by object; nil unless they are inferred from the log
}

// VisitGap is the pause after which a client's next page begins a new visit.
const VisitGap = 30 * time.Minute

// RequestsByObject counts the requests for each object.
func (w *Workload) RequestsByObject() []int {
	asked := make([]int, len(w.Objects))
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			asked[r.Object]++
		}
	}
	return asked
}

// RequestsUntil counts the requests that are made no later than end.
func (w *Workload) RequestsUntil(end time.Duration) (n int) {
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			if r.At <= end {
				n++
			}
		}
	}
	return n
}

// ObjectID is an index into Workload.Objects.
type ObjectID int32

// NoObject stands for a URL that is absent or not in the workload.
const NoObject ObjectID = -1

// HostID is an index into Workload.Hosts.
type HostID int32

// Object is what one URL names.
type Object struct {
	// URL is its name in hints, hooks and events: Path if the workload has one
	// host, else "http://" + host + Path.
	URL         string
	Path        string
	Host        HostID
	Status      int
	ContentType string
	Uncacheable bool
	ServerDelay time.Duration // mean of what the log gives, or zero
	Versions    []Version     // at least one, in order; the first is From 0
}

// Version is an object's content from one change to the next.
type Version struct {
	From time.Duration
	Size unit.Bytes // of the body
}

// Client is one browser.
type Client struct {
	Name     string         // printable ASCII without spaces, so it can travel in a header
	Requests []Request      // in order of At; never empty, and the first is not Embedded
	Agent    scenario.Agent // empty unless people were picked from a log that names a browser of today
	Held     []Holding      // in order of object; see FollowLog
}

// BrowserMark stands between the address and the number in the name of a second
// or later browser at one address, as in 192.0.2.1#2.
const BrowserMark = "#"

// Request is one thing a user asked for.
type Request struct {
	At       time.Duration
	Length   unit.Bytes // body bytes wanted by a Range or taken by an Abort
	Seq      int32      // place among all the workload's requests, by At
	Object   ObjectID
	Referer  ObjectID
	Mode     Mode
	Embedded bool // part of the page that was begun last
	Warmup   bool // trains, but is not scored; the same for a whole page
	Traits   Traits
}

// Traits say how a request stands to its client's page views.
type Traits uint8

// The traits.
const (
	Landing    Traits = 1 << iota // begins a view that opens a visit, or that came from another site
	Onward                        // begins any other view
	Unforeseen                    // begins a view that no earlier prefetch may serve
	Redirected                    // Embedded, and asked for once the redirect before it has been answered
	Posted                        // begins a view, and the visitor has changed the site since the last one began, as by a POST
	Background                    // uses the link, but is no page and part of none
)

// Is reports whether r has any of these traits.
func (r *Request) Is(t Traits) bool { return r.Traits&t != 0 }

// BeginsPage reports whether r is the first request of a page.
func (r *Request) BeginsPage() bool { return !r.Embedded && !r.Is(Background) }

// Mode is how an object is asked for.
type Mode uint8

// The modes.
const (
	Get        Mode = iota
	Head            // headers only
	Revalidate      // a logged 304: the client has a copy from before the log
	Range           // a logged 206: the first Length bytes
	Abort           // the user left after Length bytes
)
