package predictorhost

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost/registry"
	"github.com/prefetchlab/prefetchlab/predictor"
)

func init() {
	registry.Add(registry.Entry{
		Name: "exec", Summary: "runs your program, and speaks the hooks to it as JSON Lines",
		Build: func() any { return new(program) },
	})
}

const (
	maxReplyBytes = 1 << 20
	maxPrograms   = 256             // at once; at the clients, each browser has one
	exitGrace     = 2 * time.Second // how long it has to exit once its input is closed
)

var programs atomic.Int32

// program is the predictor `exec`. The protocol is in docs/plugins.md.
type program struct {
	cmd    *exec.Cmd
	input  io.WriteCloser
	output *bufio.Scanner
	links  bool
	broken *Fault // set once an answer is lost or malformed, since later ones may not match their calls
	ended  bool
	exit   error
}

func (p *program) PrefetchInit(offered predictor.Env) error {
	e := offered.(*env)
	command := e.String("command", "", "the program and its arguments: a list, or words; no shell reads it")
	dir := e.String("dir", "", "where it runs; in a scenario, that file's folder")
	params := map[string]string{}
	for _, key := range e.undeclared() {
		params[key] = e.String(key, "", "")
	}
	args := strings.Fields(command)
	if strings.HasPrefix(command, "[") {
		var err error
		if args, err = words(command); err != nil {
			return &KeyError{"command", "command must be a list of words"}
		}
	}
	if len(args) == 0 {
		return &KeyError{"name", "it needs a command, such as command: [python3, predictor.py]"}
	}
	if e.dry {
		return nil
	}
	if err := p.start(args, dir); err != nil {
		return err
	}
	var reply initReply
	hello := initCall{"init", protocolVersion, params, e.Rand().Uint32(), e.Place(), e.MaxHints()}
	watch := time.AfterFunc(initTimeout-exitGrace, p.kill)
	defer watch.Stop()
	if f := p.exchange(hello, &reply); f != nil {
		_ = p.Close() // f is the more useful error
		return fmt.Errorf("%s: %s", args[0], f.Detail)
	}
	if reply.Error != "" {
		_ = p.Close() // its own message is the more useful error
		return fmt.Errorf("%s says: %.300q", args[0], reply.Error)
	}
	p.links = reply.Links
	return nil
}

// words reads a JSON list whose items may be numbers too.
func words(list string) ([]string, error) {
	var items []json.RawMessage
	if err := json.Unmarshal([]byte(list), &items); err != nil {
		return nil, err
	}
	args := make([]string, len(items))
	for i, item := range items {
		if json.Unmarshal(item, &args[i]) != nil {
			args[i] = string(item)
		}
	}
	return args, nil
}

func (p *program) start(args []string, dir string) (err error) {
	defer func() {
		if err != nil {
			programs.Add(-1)
		}
	}()
	if programs.Add(1) > maxPrograms {
		return fmt.Errorf("more than %d programs at once; each browser runs its own, so move the predictor to the surrogate or a proxy", maxPrograms)
	}
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Stderr = dir, os.Stderr
	if p.input, err = cmd.StdinPipe(); err != nil {
		return err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	p.output = bufio.NewScanner(output)
	p.output.Buffer(nil, maxReplyBytes)
	if err = cmd.Start(); err == nil {
		p.cmd = cmd
	}
	return err
}

// GetHints and UpdateStats have no error to return, so they panic with the
// fault, which the host takes as it stands.

func (p *program) GetHints(a predictor.Access) []predictor.Hint {
	var reply hintsReply
	if f := p.exchange(newAccessCall("hints", &a), &reply); f != nil {
		panic(f)
	}
	if reply.Hints == nil {
		panic(&Fault{Kind: Rubbish, Detail: fmt.Sprintf(`the answer %.100q has no list "hints"`, p.output.Bytes())})
	}
	hints := make([]predictor.Hint, len(reply.Hints))
	for i, h := range reply.Hints {
		hints[i] = predictor.Hint(h)
	}
	return hints
}

func (p *program) UpdateStats(a predictor.Access) {
	if f := p.exchange(newAccessCall("update", &a), nil); f != nil {
		panic(f)
	}
}

// exchange sends one line, and reads one into reply unless that is nil.
func (p *program) exchange(call, reply any) *Fault {
	if p.broken != nil {
		return p.broken
	}
	if json.NewEncoder(p.input).Encode(call) != nil {
		return p.died()
	}
	if reply == nil {
		return nil
	}
	if !p.output.Scan() {
		if !errors.Is(p.output.Err(), bufio.ErrTooLong) {
			return p.died()
		}
		p.broken = &Fault{Kind: Rubbish, Detail: "an answer is longer than 1 MiB"}
	} else if line := bytes.TrimSpace(p.output.Bytes()); !bytes.HasPrefix(line, []byte("{")) || json.Unmarshal(line, reply) != nil {
		p.broken = &Fault{Kind: Rubbish, Detail: fmt.Sprintf("%.100q is not an answer of the protocol; print anything else to standard error", line)}
	}
	return p.broken
}

func (p *program) died() *Fault {
	p.broken = &Fault{Kind: Exit, Detail: "the program ended before its input did"}
	if err := p.Close(); err != nil {
		p.broken.Detail += ": " + err.Error()
	}
	return p.broken
}

func (p *program) WantsLinks() bool { return p.links }

// kill may be called while a hook is under way.
func (p *program) kill() {
	if p.cmd != nil {
		_ = p.cmd.Process.Kill() // it may have ended
	}
}

// Close ends the program's input, which is its sign to exit.
func (p *program) Close() error {
	if p.cmd != nil && !p.ended {
		p.ended = true
		p.input.Close()
		defer time.AfterFunc(exitGrace, p.kill).Stop()
		p.exit = p.cmd.Wait()
		programs.Add(-1)
	}
	return p.exit
}
