// Package live is the live clock: it runs an experiment on real sockets, in
// wall time. Each role (the clients, a proxy, the surrogate, the origin) is
// played by a worker, which is usually a process of its own. A supervisor takes
// the workers through the experiment's runs.
//
//	clients ==> [proxy ...] ==> surrogate --> origin      HTTP, shaped
//	   \____________\_______________\___________/
//	                  supervisor                          orders down, event logs up
//
// Each worker dials the supervisor and is sent the scenario and the workload.
// It therefore makes no difference whether the supervisor started the worker or
// a container engine did. A worker that loses the supervisor exits.
package live

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/runtls"
)

// TokenVariable names the secret that a role must share with its supervisor.
const TokenVariable = "PREFETCHLAB_TOKEN"

const (
	protocolVersion = 3
	maxHelloBytes   = 4 << 10
	heartbeat       = 2 * time.Second
	maxSilence      = 30 * time.Second
)

// hello is the line of JSON with which a worker introduces itself. All that follows is gob.
type hello struct {
	Protocol      int
	Build, Token  string
	Role          Role
	Shard, Shards int // 0: the supervisor picks
	PID           int
	Admin         string
}

type kind uint8

const (
	keepAlive kind = iota

	// Orders. Each is answered by a message of its own kind.
	ping     // the answer has the worker's wall Time
	prepare  // take Header, Input, Traces, Identity and the Count of shards, and listen; the answer has the Addr
	rehearse // make the role with its upstream at Addr, and close it again; the mirror should have Count of the URLs
	build    // make a fresh role that begins at Time in the Experiment, with its upstream at Addr
	begin    // open the event log and get to work
	stop     // end the run; if Whole, mark the event log as complete

	// Orders that end the connection.
	refuse  // Err says why the role may not join
	dismiss // the experiment is over, and Err is its failure, unless it was Interrupted

	// What a worker sends of its own accord.
	logged   // Log is the next part of its event log
	advanced // Count user requests have ended
	finished // its clients have all finished
	failed   // Err spoils the run
	leaving  // it has been told to stop, and asks for the experiment to end first
)

type message struct {
	Kind     kind
	Err      string
	Time     time.Time
	Addr     string
	Header   *event.Header
	Node     int
	Input    []byte            // the workload, in gob; empty if it is that of the last run
	Identity runtls.Identity   // for the clients, and with its key for their first hop
	Traces   map[string][]byte // those that the links follow, by path
	Whole    bool
	Log      []byte
	Count    int

	Experiment  string // its name in the metrics
	Interrupted bool
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func (m *message) err() error {
	if m.Err == "" {
		return nil
	}
	return errors.New(m.Err)
}

// controlConn is one end of the connection between a worker and the supervisor.
// It sends a heartbeat, so silence means that the other end is frozen or cut off.
type controlConn struct {
	conn    net.Conn
	in      *gob.Decoder
	sending sync.Mutex
	out     *gob.Encoder
	close   func()
}

func newControlConn(conn net.Conn) *controlConn {
	w := &controlConn{conn: conn, in: gob.NewDecoder(silenceLimited{conn}), out: gob.NewEncoder(silenceLimited{conn})}
	closed := make(chan struct{})
	w.close = sync.OnceFunc(func() { close(closed); conn.Close() })
	go func() {
		tick := time.NewTicker(heartbeat)
		defer tick.Stop()
		for {
			select {
			case <-tick.C:
				w.send(message{})
			case <-closed:
				return
			}
		}
	}()
	return w
}

// send returns no error, because the next receive reports a failed connection.
func (w *controlConn) send(m message) {
	w.sending.Lock()
	defer w.sending.Unlock()
	// If the other end has hung up, stay open: its last message, still unread, may say why.
	if err := w.out.Encode(m); errors.Is(err, os.ErrDeadlineExceeded) || err != nil && !errors.As(err, new(*net.OpError)) {
		w.close()
	}
}

func (w *controlConn) receive() (m message, err error) {
	for m.Kind == keepAlive && err == nil {
		err = w.in.Decode(&m)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return m, fmt.Errorf("it was silent for %v", maxSilence)
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.As(err, new(*net.OpError)) {
		return m, errors.New("its connection closed")
	}
	return m, err
}

// silenceLimited fails once no byte has moved for maxSilence. A deadline for a
// whole message would not do, since a workload can take minutes to send.
type silenceLimited struct{ net.Conn }

func (c silenceLimited) Read(p []byte) (int, error) {
	_ = c.SetReadDeadline(time.Now().Add(maxSilence)) // Read reports a closed connection
	return c.Conn.Read(p)
}

func (c silenceLimited) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		_ = c.SetWriteDeadline(time.Now().Add(maxSilence)) // Write reports a closed connection
		n, err = c.Conn.Write(p[written:min(written+1<<20, len(p))])
		written += n
	}
	return written, err
}
