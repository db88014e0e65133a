package live

import (
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/support/version"
)

func (s *Supervisor) accept() {
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			s.options.Log.Warn().Err(err).Msg("cannot accept a role")
			time.Sleep(time.Second)
			continue
		}
		go s.greet(conn)
	}
}

func (s *Supervisor) greet(conn net.Conn) {
	h, err := readHello(conn)
	if err != nil {
		conn.Close()
		return
	}
	m := &remoteWorker{hello: h, control: newControlConn(conn), replies: make(chan message, 8), lost: make(chan struct{})}
	if err := s.admit(m); err != nil {
		s.options.Log.Warn().Err(err).Stringer("from", conn.RemoteAddr()).Msg("refused a role")
		m.control.send(message{Kind: refuse, Err: err.Error()})
		m.control.close()
	}
}

// readHello reads a byte at a time, since what follows the line is for the gob decoder.
func readHello(conn net.Conn) (h hello, err error) {
	_ = conn.SetReadDeadline(time.Now().Add(helloTime)) // Read reports a closed connection
	var line []byte
	for b := make([]byte, 1); b[0] != '\n' && len(line) < maxHelloBytes; line = append(line, b[0]) {
		if _, err := io.ReadFull(conn, b); err != nil {
			return h, err
		}
	}
	return h, json.Unmarshal(line, &h)
}

func (s *Supervisor) admit(m *remoteWorker) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	slots := map[Role]int{Origin: 1, Surrogate: 1, Proxy: maxProxies, Clients: s.options.Shards}[m.Role]
	switch {
	case subtle.ConstantTimeCompare([]byte(m.Token), []byte(s.token)) != 1:
		return fmt.Errorf("the role's %s is not the supervisor's", TokenVariable)
	case m.Protocol != protocolVersion || m.Build != version.String():
		return fmt.Errorf("the role is of build %.60q and the supervisor of %q: use one build", m.Build, version.String())
	case s.closed:
		return errors.New("the experiment is over")
	case m.Shards > 0 && (m.Shards != slots || m.Shard < 1 || m.Shard > slots):
		return fmt.Errorf("there is no shard %d/%d: the supervisor has --shards %d", m.Shard, m.Shards, slots)
	case m.Shards > 0 && s.find(m.Role, m.Shard-1) != nil:
		return fmt.Errorf("shard %d/%d has joined already", m.Shard, m.Shards)
	}
	for m.slot = max(m.Shard-1, 0); s.find(m.Role, m.slot) != nil; {
		m.slot++
	}
	if m.slot >= slots {
		return fmt.Errorf("the role %.20q has %d places, and none is free", m.Role, slots)
	}
	m.name = s.name(m.Role, m.slot)
	s.workers = append(s.workers, m)
	s.readers.Go(func() { m.listen(s.notices, s.options); s.release(m) })
	s.options.Log.Info().Int("pid", m.PID).Str("admin", m.Admin).Msg(m.name + " joined")
	select {
	case s.arrived <- struct{}{}:
	default:
	}
	return nil
}

// release frees the place of a worker that left before all had joined, as one
// does whose container is being restarted.
func (s *Supervisor) release(m *remoteWorker) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.complete && !s.closed {
		s.workers = slices.DeleteFunc(s.workers, func(other *remoteWorker) bool { return other == m })
		s.options.Log.Info().Msg(m.name + " left")
	}
}
