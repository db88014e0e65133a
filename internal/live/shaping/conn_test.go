package shaping

import (
	"bufio"
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/unit"
)

// shaped gives both ends of a connection across p, whose handshake ends now.
func shaped(t *testing.T, n *testkit.Network, p *Path) (c *Conn, server net.Conn) {
	l, accepted := n.Listen(), make(chan net.Conn)
	defer l.Close()
	go func() {
		server, _ := l.Accept()
		accepted <- server
	}()
	raw, err := n.Dial(t.Context(), "tcp", l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	c, server = newLoop(1).Shape(raw, p, -p.RTT), <-accepted
	t.Cleanup(func() {
		c.Close()
		server.Close()
	})
	return c, server
}

// The server neither reads nor writes, so a read waits, and so does a write of more than the pipe holds.
func TestAWaitEndsAtItsDeadlineOrAtAClose(t *testing.T) {
	read := func(c *Conn) (int, error) { return c.Read(make([]byte, 1)) }
	write := func(c *Conn) (int, error) { return c.Write(make([]byte, 8<<20)) }
	deadlineIn := func(d time.Duration) func(*Conn) error {
		return func(c *Conn) error { return c.SetDeadline(time.Now().Add(d)) }
	}
	for _, c := range []struct {
		name       string
		wait       func(*Conn) (int, error)
		afterOneS  func(*Conn) error
		want       error
		wantEndsAt time.Duration
	}{
		{"read, deadline put off", read, deadlineIn(5 * time.Second), os.ErrDeadlineExceeded, 6 * time.Second},
		{"read, deadline in the past", read, deadlineIn(-time.Hour), os.ErrDeadlineExceeded, time.Second},
		{"read, closed", read, (*Conn).Close, net.ErrClosed, time.Second},
		{"read, closed for writing", read, (*Conn).CloseWrite, os.ErrDeadlineExceeded, 2 * time.Second},
		{"write, deadline put off", write, deadlineIn(5 * time.Second), os.ErrDeadlineExceeded, 6 * time.Second},
		{"write, closed", write, (*Conn).Close, net.ErrClosed, time.Second},
		{"write, closed for writing", write, (*Conn).CloseWrite, net.ErrClosed, time.Second},
	} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			conn, _ := shaped(t, n, tenMs(link.Fair))
			_ = deadlineIn(2 * time.Second)(conn)
			time.AfterFunc(time.Second, func() { _ = c.afterOneS(conn) })
			if _, err := c.wait(conn); !errors.Is(err, c.want) || conn.loop.Clock.Since() != c.wantEndsAt {
				t.Errorf("%s: %v at %v, want %v at %v", c.name, err, conn.loop.Clock.Since(), c.want, c.wantEndsAt)
			}
		})
	}
}

func TestADeadlineLosesNoBytes(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		c, server := shaped(t, n, tenMs(link.Fair))
		_, _ = io.WriteString(server, "answer")
		server.Close()
		_ = c.SetReadDeadline(time.Now().Add(10 * ms))
		if got, err := io.ReadAll(c); len(got) > 0 || !os.IsTimeout(err) {
			t.Errorf("before they can have arrived: %q, %v", got, err)
		}
		_ = c.SetReadDeadline(time.Time{})
		if got, err := io.ReadAll(c); string(got) != "answer" || err != nil {
			t.Errorf("with no deadline: %q, %v", got, err)
		}
	})
}

func TestAHeadIsStampedHoweverItIsCutIntoWrites(t *testing.T) {
	const start = "GET / HTTP/1.1\r\nHost: a\r\n"
	stamp := func(due time.Duration) string {
		return tracetime.DueHeader + ": " + string(tracetime.AppendDue(nil, due)) + "\r\n\r\n"
	}
	for written, want := range map[string]string{
		start + stamp(0): start + stamp(50*ms),
		start:            start, // it never ends, so it goes as it is
	} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			p := tenMs(link.Fair)
			p.Stamped = true
			c, server := shaped(t, n, p)
			for part := range slices.Chunk([]byte(written), 7) {
				_, _ = c.Write(part)
			}
			_ = c.CloseWrite()
			if got, err := io.ReadAll(server); string(got) != want || err != nil {
				t.Errorf("%q came as %q: %v", written, got, err)
			}
		})
	}
}

// Ten segments take 100 ms to leave. The server is to keep one unsent, so it may write again when the last leaves.
func TestAServerHearsOnlyOfRoomThatItCanUse(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		p := tenMs(link.Fair)
		p.Measured, p.ReportsBacklog = true, true
		c, server := shaped(t, n, p)
		_, _ = io.WriteString(server, strings.Repeat("x", 10_000))
		time.AfterFunc(time.Second, func() { c.Close() })
		var heard []unit.Bytes
		_, err := io.ReadAll(&frameReader{from: bufio.NewReader(server), onRoom: func(n unit.Bytes) { heard = append(heard, n) }})
		if err != nil || !slices.Equal(heard, []unit.Bytes{1000, 11_000}) {
			t.Errorf("it heard %v: %v", heard, err)
		}
	})
}
