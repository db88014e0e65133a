package live

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"
)

// child is a worker that the supervisor started itself.
type child struct {
	kill  func()
	ended chan struct{}
}

// spawn starts so many workers for each role. It calls died when one ends.
func (s *Supervisor) spawn(slots map[Role]int, died func(error)) error {
	start := s.startProcess
	if s.options.InProcess {
		start = s.startGoroutine
	}
	for role, n := range slots {
		for range n {
			wait, kill, err := start(role)
			if err != nil {
				return fmt.Errorf("starting the %s: %w", role, err)
			}
			started := child{kill, make(chan struct{})}
			s.children = append(s.children, started)
			go func() {
				defer close(started.ended)
				died(fmt.Errorf("%s died before the first run: %s", role, wait()))
			}()
		}
	}
	return nil
}

// startProcess runs this program as a worker. wait says how it ended.
func (s *Supervisor) startProcess(role Role) (wait func() string, kill func(), err error) {
	program, err := os.Executable()
	if err != nil {
		return nil, nil, err
	}
	cmd := exec.Command(program, append([]string{string(role), "--join", s.listener.Addr().String(), "--join-wait", "0s"}, s.options.Args...)...)
	cmd.Env = slices.Concat(workerRuntime(), os.Environ(), []string{TokenVariable + "=" + s.token}) // the user's own settings come later, and win
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = s.options.Stderr, s.options.Stderr, time.Second
	cmd.SysProcAttr = ownGroup() // Ctrl-C is for the supervisor, which stops the workers in order
	wait = func() string {
		_ = cmd.Wait() // ProcessState says the same
		killGroup(cmd.Process)
		return cmd.ProcessState.String()
	}
	kill = func() { _ = cmd.Process.Kill() } // it may just have ended
	return wait, kill, cmd.Start()
}

// workerRuntime sets Go's runtime for a process that must be punctual. Each setting cuts the lag of 2,000 clients.
func workerRuntime() []string {
	return []string{
		// The clients and their first hop do most of the work. If each is told of all the cores, its idle threads spin on the other's.
		fmt.Sprint("GOMAXPROCS=", (runtime.GOMAXPROCS(0)+1)/2),
		// A collection would copy the stacks of thousands of idle connections, and their next requests would copy them back.
		"GODEBUG=gcshrinkstackoff=1",
	}
}

// startGoroutine is startProcess for a worker within this process, which runs when wait is called.
func (s *Supervisor) startGoroutine(role Role) (wait func() string, kill func(), err error) {
	w := Worker{
		Role: role, Supervisor: s.listener.Addr().String(), token: s.token,
		Metrics: NewMetrics(), Log: s.options.Log.With().Str("role", string(role)).Logger(),
	}
	ctx, cancel := context.WithCancel(context.Background())
	return func() string { return errorText(w.Join(ctx)) }, cancel, nil
}

// end waits for the child until ctx ends, and then kills it.
func (c child) end(ctx context.Context) {
	select {
	case <-c.ended:
	case <-ctx.Done():
	}
	c.kill()
	<-c.ended
}
