package link

import "time"

// opening waits for the end of a connection's handshake.
type opening struct {
	stream Stream // carries nothing, and only names the owner
	timer  Timer
}

// AwaitOpen asks for an Opened action for owner, when the client can first send
// on c. It reports false, and asks for nothing, if that is so already.
func (s *Scheduler) AwaitOpen(now time.Duration, c *Conn, owner Owner) bool {
	if c.established <= now {
		return false
	}
	o := &opening{stream: Stream{Owner: owner}}
	o.timer.waiter, c.opening = o, o
	s.set(&o.timer, c.established)
	return true
}

func (o *opening) wake(s *Scheduler, now, _ time.Duration) time.Duration {
	s.emit(Opened, now).Stream = &o.stream
	return Never
}
