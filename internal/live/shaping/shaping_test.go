package shaping

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

const ms = time.Millisecond

var plainTCP = link.TCP{MSS: 1000, SlowStart: link.NoSlowStart, ReceiveWindow: 1 << 20}

func newLoop(speed float64) *Loop { return NewLoop(tracetime.New(time.Now(), time.Now(), speed)) }

// tenMs takes 10 ms for a segment, and 50 more for it to arrive.
func tenMs(queue link.Queue) *Path {
	server := link.NewEndpoint(&link.Link{Up: 100_000, Queue: queue})
	return &Path{Path: link.Path{Client: new(link.Endpoint), Server: server, RTT: 100 * ms, TCP: plainTCP}, BodyWithHead: true}
}

// rig has a loop and a path, whose connections are ready to send at time zero.
type rig struct {
	*Loop
	path     *Path
	arrivals []string // each segment's stream and time, in order of sending
}

type owner func(*link.Action)

func (o owner) Perform(a *link.Action) { o(a) }

func (r *rig) conn(mode link.Mode) *link.Conn { return r.Open(-150*ms, r.path, mode) }

func (r *rig) stream(name string, c *link.Conn) *Stream {
	s := new(Stream)
	s.Owner = owner(func(a *link.Action) {
		if a.Kind == link.Deliver {
			r.arrivals = append(r.arrivals, fmt.Sprint(name, a.At.Milliseconds()))
		}
	})
	r.Request(-150*ms, c, r.path, s, 0)
	return s
}

func TestSegmentsTakeTheirTurns(t *testing.T) {
	for _, c := range []struct {
		name, want string
		queue      link.Queue
		feed       func(r *rig)
	}{
		{"connections alternate", "a60 b70 a80 b90", link.Fair, func(r *rig) {
			r.stream("a", r.conn(link.Serial)).Feed(2000, 0, true)
			r.stream("b", r.conn(link.Serial)).Feed(2000, 0, true)
		}},
		{"a pipeline keeps its order", "a65 b75", link.Fair, func(r *rig) {
			c := r.conn(link.Ordered)
			a, b := r.stream("a", c), r.stream("b", c)
			b.Feed(1000, 0, true)
			a.Feed(1000, 5*ms, true)
		}},
		{"a low stream yields until it is promoted", "b60 b70 a80 b90 a100", link.Fair, func(r *rig) {
			c := r.conn(link.Multiplexed)
			a, b := r.stream("a", c), r.stream("b", c)
			a.LowPriority = true
			a.Feed(2000, 0, true)
			b.Feed(3000, 0, true)
			r.At(15*ms, func() { a.Promote(15 * ms) })
		}},
		{"bytes that are read late keep their place", "b60 a70", link.Fair, func(r *rig) {
			r.stream("a", r.conn(link.Serial)).Feed(1000, 1*ms, true)
			b := r.stream("b", r.conn(link.Serial))
			r.At(15*ms, func() { b.Feed(1000, 0, true) })
		}},
		{"a short segment waits for the rest", "a90", link.Fair, func(r *rig) {
			a := r.stream("a", r.conn(link.Serial))
			a.Feed(400, 0, false)
			r.At(30*ms, func() { a.Feed(600, 30*ms, true) })
		}},
		{"FIFO gives a stopped turn to the next, after its segment", "a60 a70 b80 b90", link.FIFO, func(r *rig) {
			a := r.stream("a", r.conn(link.Serial))
			a.Feed(9000, 0, true)
			r.stream("b", r.conn(link.Serial)).Feed(2000, 1*ms, true)
			r.At(15*ms, func() { a.Cancel(15 * ms) })
		}},
		{"FIFO takes a response once it is whole", "b65 a90 a100", link.FIFO, func(r *rig) {
			r.path.BodyWithHead = false
			a := r.stream("a", r.conn(link.Serial))
			a.Expected = 2000
			a.Feed(1000, 0, false)
			r.stream("b", r.conn(link.Serial)).Feed(1000, 5*ms, true)
			r.At(30*ms, func() { a.Feed(1000, 30*ms, true) })
		}},
		{"FIFO keeps the turn of a response that is still being read", "a60 a70 b80", link.FIFO, func(r *rig) {
			a := r.stream("a", r.conn(link.Serial))
			a.Expected = 2000
			a.Feed(1000, 0, false)
			r.stream("b", r.conn(link.Serial)).Feed(1000, 5*ms, true)
			r.At(28*ms, func() { a.Feed(1000, 0, true) })
		}},
	} {
		testkit.Bubble(t, func(t *testing.T, _ *testkit.Network) {
			r := &rig{Loop: newLoop(1), path: tenMs(c.queue)}
			r.Do(func() { c.feed(r) })
			time.Sleep(time.Second)
			r.Do(func() {
				if got := strings.Join(r.arrivals, " "); got != c.want {
					t.Errorf("%s: %s, want %s", c.name, got, c.want)
				}
			})
		})
	}
}

func serve(t *testing.T, l net.Listener, h http.Handler) {
	server := &http.Server{Handler: h}
	go func() { _ = server.Serve(l) }()
	t.Cleanup(func() { server.Close() })
}

// The request is written 30 ms late, by a sender that says when it was due.
func TestAStampedConnMakesUpForLateness(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		loop, l := newLoop(1), n.Listen()
		serve(t, l, tracetime.KeepSchedule(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_ = loop.Clock.Sleep(r.Context(), 7*ms)
			w.Header()["Date"], w.Header()["Content-Type"] = nil, nil
			_, _ = w.Write(make([]byte, 1000-len("HTTP/1.1 200 OK\r\nContent-Length: 960\r\n\r\n")))
		})))
		raw, _ := n.Dial(t.Context(), "tcp", l.Addr().String())
		p := tenMs(link.Fair)
		p.Stamped = true
		c := loop.Shape(raw, p, -p.RTT)
		defer c.Close()
		time.Sleep(30 * ms)
		fmt.Fprintf(c, "GET / HTTP/1.1\r\nHost: a\r\n%s: %s\r\n\r\n", tracetime.DueHeader, tracetime.AppendDue(nil, 0))
		resp, err := http.ReadResponse(bufio.NewReader(c), nil)
		if err != nil {
			t.Fatal(err)
		}
		if due, _ := tracetime.ParseDue(resp.Header.Get(tracetime.DueHeader)); due != 117*ms || loop.Clock.Since() != due {
			t.Errorf("due at %v and here at %v, want 50 + 7 + 10 + 50 ms", due, loop.Clock.Since())
		}
	})
}

func TestAListenersFIFOSendsWholeResponses(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		c, l := newLoop(2).Clock, n.Listen()
		bucket := NewBucket(&link.Link{Up: 100_000, Queue: link.FIFO}, 1000, c)
		serve(t, Listener{Listener: l}, Handler(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = w.Write(make([]byte, 100_000))
		}), func(*http.Request) *Bucket { return bucket }))
		ends := make([]time.Duration, 3)
		var all sync.WaitGroup
		for i := range ends {
			all.Go(func() {
				conn, _ := n.Dial(t.Context(), "tcp", l.Addr().String())
				defer conn.Close()
				_, _ = io.WriteString(conn, "GET / HTTP/1.0\r\n\r\n")
				_, _ = io.Copy(io.Discard, conn)
				ends[i] = c.Since().Round(100 * ms)
			})
		}
		all.Wait()
		if slices.Sort(ends); fmt.Sprint(ends) != "[1s 2s 3s]" {
			t.Errorf("they ended at %v", ends)
		}
	})
}

// However a stream is cut into reads, its pieces are the stream, and taking the
// stamp out of a head leaves the rest.
func FuzzHead(f *testing.F) {
	f.Add("HTTP/1.1 200 OK\r\nContent-Length: 2\r\nPrefetchlab-Due: 0000000000000000001\r\n\r\nhi")
	f.Add("\r\n\r\n")
	f.Add("x\nPrefetchlab-Due: \r\n\r\nContent-Length: 9\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		r := newHeadReader(iotest.HalfReader(strings.NewReader(text)))
		var all string
		for {
			b, isHead, err := r.next(func() bool { return true })
			if err != nil {
				break
			}
			piece := string(b)
			if all += piece; !isHead {
				continue
			}
			rest, _ := new(pipe).unstamp(b)
			if _, body, _ := strings.Cut(piece, "\r\n\r\n"); !strings.HasSuffix(string(rest), body) || responseLength(rest) < 0 {
				t.Errorf("%q became %q", piece, rest)
			}
			if !strings.Contains(piece, tracetime.DueHeader) && string(rest) != piece {
				t.Errorf("%q lost something", piece)
			}
		}
		if all != text {
			t.Errorf("read %q", all)
		}
	})
}
