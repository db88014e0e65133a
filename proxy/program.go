package proxy

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
)

const (
	programStart = 30 * time.Second // to begin listening
	programGrace = 5 * time.Second  // from being asked to stop to being killed
)

// program is the process of an external proxy.
type program struct {
	addr  string
	cmd   *exec.Cmd
	input io.Closer // closes by itself if we are killed, so the program can tell
	ended chan struct{}
}

// startProgram runs `path LISTEN UPSTREAM`, and returns once it listens.
func startProgram(path, upstream string) (*program, error) {
	free, err := admin.Listen(":0")
	if err != nil {
		return nil, err
	}
	free.Close()
	p := &program{addr: free.Addr().String(), ended: make(chan struct{})}
	p.cmd = exec.Command(path, p.addr, upstream)
	p.cmd.Stdout, p.cmd.Stderr = os.Stderr, os.Stderr
	if p.input, err = p.cmd.StdinPipe(); err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("external proxy: %w", err)
	}
	go func() {
		defer close(p.ended)
		_ = p.cmd.Wait() // ProcessState has it
	}()
	for giveUp := time.After(programStart); ; {
		if conn, err := net.Dial("tcp", p.addr); err == nil {
			conn.Close()
			return p, nil
		}
		select {
		case <-p.ended:
			return nil, fmt.Errorf("external proxy %s ended (%v) before it listened on its first argument; it must stay in the foreground", path, p.cmd.ProcessState)
		case <-giveUp:
			p.stop()
			return nil, fmt.Errorf("external proxy %s did not listen on %s, its first argument, within %v", path, p.addr, programStart)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func (p *program) stop() {
	kill := func() { _ = p.cmd.Process.Kill() } // it may have ended
	p.input.Close()
	if p.cmd.Process.Signal(syscall.SIGTERM) != nil { // as on Windows
		kill()
	}
	defer time.AfterFunc(programGrace, kill).Stop()
	<-p.ended
}
