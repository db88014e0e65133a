package analyze

import (
	"hash/maphash"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

const maxProxies = 1024

var checksumSeed = maphash.MakeSeed()

// Collector is an event.Sink that takes all the events of one run, from one
// goroutine. It keeps 12 bytes a request. Once summarized it takes no more, and
// several goroutines may then use it as their baseline.
type Collector struct {
	header event.Header
	live   bool

	browsers node
	proxies  []node
	rules    byOutcome // the clients' fetches of Speculation Rules
	server   byOutcome
	origin   byOutcome

	answers          stats.Array[answer]        // by Seq
	askers           stats.Array[int32]         // by Seq: an index into clients
	repeats          []answer                   // requests whose Seq was taken
	asked            uint64                     // a checksum of the URL at each Seq
	landings, onward stats.Array[time.Duration] // the times of pages
	otherPages       stats.Array[time.Duration] // of those that are marked as neither
	paints           stats.Array[time.Duration]
	lags             stats.Array[time.Duration]

	clients        clients
	classes, types groups
	hints          hints
	account        account
	crowd          crowd
	processing     processing
	drawing        *stats.Drawing

	warmups, warmupErrors int
	impossible            int // events that no run could have written
	failures, faults      map[string]int
	unfinished            []string // logs without an end mark
	missing               []string // roles without a log

	once sync.Once
	run  Run
}

// answer is a request's outcome and, above it, its response time.
type answer uint64

const (
	outcomeBits = 4
	longestWait = math.MaxInt64 >> outcomeBits // 18 years
)

func (a answer) outcome() outcome    { return outcome(a & (1<<outcomeBits - 1)) }
func (a answer) took() time.Duration { return time.Duration(a >> outcomeBits) }

// NewCollector collects the run that h describes.
func NewCollector(h event.Header) *Collector {
	return &Collector{header: h, live: h.Clock == "live", proxies: make([]node, min(max(h.Proxies, 0), maxProxies))}
}

// prepare makes the maps on first use, so that the zero Collector works too.
func (c *Collector) prepare() {
	if c.drawing == nil {
		c.types, c.drawing = groups{rename: mediaType}, &stats.Drawing{}
		c.failures, c.faults = map[string]int{}, map[string]int{}
	}
}

// Record takes one event.
func (c *Collector) Record(e *event.Event) {
	c.prepare()
	if e.Kind == event.Fault {
		c.faults[validText(e.Error)]++
		return
	}
	took := e.End - e.Start
	if took < 0 || took > longestWait || e.Seq < 0 || e.Seq > math.MaxInt32 || e.Node < 0 || e.Node >= maxProxies ||
		e.FirstPaint < 0 || e.FirstPaint > took {
		c.impossible++
		return
	}
	o := outcomeOf(e)
	if e.Warmup {
		if e.Kind == event.Request {
			c.warmups++
			if o == failed {
				c.warmupErrors++
			}
			c.keep(e.Seq, answer(warmup), 0)
		}
		return
	}
	c.account.record(e)
	switch e.Kind {
	case event.Request:
		c.request(e, o, took)
	case event.Prefetch:
		c.prefetch(e, o)
	case event.Rules:
		c.rules.add(o, e)
		c.attribute(e, stats.Activity{})
	case event.Page:
		if o.answered() {
			c.page(e, took)
		}
	case event.Proxy:
		c.proxy(e.Node).requests.add(o, e)
		c.processing.add(e, o)
		c.drawProxy(e, stats.Activity{Requests: 1, Hits: oneIf(o == prefetchHit)})
	case event.ProxyPrefetch:
		c.proxy(e.Node).prefetches.add(o, e)
		c.drawProxy(e, stats.Activity{Prefetches: oneIf(o.answered())})
	case event.Origin:
		c.origin.add(o, e)
	case event.Server:
		c.server.add(o, e)
		c.processing.add(e, o)
		c.crowd.record(e, &c.drawing.Crowd)
	default:
		c.crowd.record(e, &c.drawing.Crowd)
	}
}

func (c *Collector) request(e *event.Event, o outcome, took time.Duration) {
	if o == gaveUp {
		c.drawing.Crowd.At(e.End).GiveUps++
	} else if !o.answered() {
		o = failed
		c.failures[validText(e.Error)]++
	}
	c.browsers.requests.add(o, e)
	c.asked += maphash.String(checksumSeed, e.URL) * uint64(2*e.Seq+1)
	activity := stats.Activity{Requests: 1, Hits: oneIf(o == prefetchHit), GiveUps: oneIf(o == gaveUp)}
	if o.answered() {
		activity.Answered, activity.WaitedUs = 1, took.Microseconds()
	}
	if o >= prefetchHit {
		c.hints.used(e)
	}
	c.keep(e.Seq, answer(took)<<outcomeBits|answer(o), c.attribute(e, activity))
}

func (c *Collector) page(e *event.Event, took time.Duration) {
	switch e.View {
	case event.Landing:
		c.landings.Append(took)
	case event.Onward:
		c.onward.Append(took)
	default:
		c.otherPages.Append(took)
	}
	_, who := c.client(e)
	if e.Painted {
		c.paints.Append(e.FirstPaint)
		who.paintUs += e.FirstPaint.Microseconds()
	}
	who.pages++
	who.pageUs += took.Microseconds()
}

func (c *Collector) prefetch(e *event.Event, o outcome) {
	c.browsers.prefetches.add(o, e)
	c.hints.followed(e)
	c.attribute(e, stats.Activity{Prefetches: oneIf(o.answered())})
}

// attribute adds a client's request or prefetch to every breakdown.
func (c *Collector) attribute(e *event.Event, a stats.Activity) (client int32) {
	index, who := c.client(e)
	who.answered += int32(a.Answered)
	who.waitedUs += a.WaitedUs
	who.bytes += int64(e.Bytes)
	who.sent += int32(oneIf(e.Bytes > 0))
	who.prefetched = who.prefetched || e.Kind == event.Prefetch
	if who.sampled {
		if visit := c.drawing.Sample.Find(who.name); visit != nil {
			visit.Add(e)
		} else {
			who.sampled = false
		}
	}
	if e.Class != "" {
		c.classes.add(e.Class, a, e.Bytes)
	}
	c.types.add(e.ContentType, a, e.Bytes)
	bin := c.drawing.OverTime.At(e.Start)
	*bin = bin.Plus(a)
	if c.live {
		c.lags.Append(max(e.Lag, 0))
	}
	return index
}

func (c *Collector) keep(seq int, a answer, client int32) {
	if slot := c.answers.At(seq); slot.outcome() == absent {
		*slot, *c.askers.At(seq) = a, client
	} else {
		c.repeats = append(c.repeats, a)
	}
}

func (c *Collector) proxy(place int) *node {
	for place >= len(c.proxies) {
		c.proxies = append(c.proxies, node{})
	}
	return &c.proxies[place]
}

func (c *Collector) drawProxy(e *event.Event, a stats.Activity) {
	for e.Node >= len(c.drawing.Proxies) {
		c.drawing.Proxies = append(c.drawing.Proxies, stats.Series[stats.Activity]{})
	}
	bin := c.drawing.Proxies[e.Node].At(e.Start)
	*bin = bin.Plus(a)
}

// responseTimes yields the time of every scored request that was answered.
func (c *Collector) responseTimes(yield func(time.Duration) bool) {
	for _, a := range c.answers.All() {
		if a.outcome().answered() && !yield(a.took()) {
			return
		}
	}
	for _, a := range c.repeats {
		if a.outcome().answered() && !yield(a.took()) {
			return
		}
	}
}

// pageTimes yields the time of every scored page that was shown.
func (c *Collector) pageTimes(yield func(time.Duration) bool) {
	for _, times := range []*stats.Array[time.Duration]{&c.landings, &c.onward, &c.otherPages} {
		for took := range times.Values() {
			if !yield(took) {
				return
			}
		}
	}
}

// validText is text as it reads back from an event log.
func validText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
