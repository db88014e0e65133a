package live

import (
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/support/version"
)

func (c *Crew) accept() {
	for {
		conn, err := c.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			c.options.Log.Warn().Err(err).Msg("cannot accept a role")
			time.Sleep(time.Second)
			continue
		}
		go c.greet(conn)
	}
}

func (c *Crew) greet(conn net.Conn) {
	h, err := readHello(conn)
	if err != nil {
		conn.Close()
		return
	}
	m := &member{hello: h, wire: newWire(conn), replies: make(chan message, 8), lost: make(chan struct{})}
	if err := c.admit(m); err != nil {
		c.options.Log.Warn().Err(err).Stringer("from", conn.RemoteAddr()).Msg("refused a role")
		m.wire.send(message{Kind: refuse, Err: err.Error()})
		m.wire.close()
	}
}

// readHello takes no byte past the line.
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

func (c *Crew) admit(m *member) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	places := c.places(maxProxies)[m.Role]
	switch {
	case subtle.ConstantTimeCompare([]byte(m.Token), []byte(c.token)) != 1:
		return fmt.Errorf("the role's %s is not the supervisor's", TokenVariable)
	case m.Protocol != protocolVersion || m.Build != version.String():
		return fmt.Errorf("the role is of build %.60q and the supervisor of %q: use one build", m.Build, version.String())
	case c.closed:
		return errors.New("the experiment is over")
	case m.Shards > 0 && (m.Shards != places || m.Shard < 1 || m.Shard > places):
		return fmt.Errorf("there is no shard %d/%d: the supervisor has --shards %d", m.Shard, m.Shards, places)
	case m.Shards > 0 && c.find(m.Role, m.Shard-1) != nil:
		return fmt.Errorf("shard %d/%d has joined already", m.Shard, m.Shards)
	}
	for m.place = max(m.Shard-1, 0); c.find(m.Role, m.place) != nil; {
		m.place++
	}
	if m.place >= places {
		return fmt.Errorf("the role %.20q has %d places, and none is free", m.Role, places)
	}
	m.name = c.name(m.Role, m.place)
	c.members = append(c.members, m)
	c.workers.Go(func() { m.listen(c.news) })
	c.options.Log.Info().Int("pid", m.PID).Str("admin", m.Admin).Msg(m.name + " joined")
	select {
	case c.arrived <- struct{}{}:
	default:
	}
	return nil
}
