package predictorhost

import (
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
	maxPrograms = 256             // at once; at the clients, each browser has one
	exitGrace   = 2 * time.Second // how long it has to exit once its input is closed
	slowStart   = 3 * time.Second // after which the user is told what is being waited for
)

var programs atomic.Int32

// program is the predictor `exec`. The protocol is in docs/plugins.md.
type program struct {
	cmd    *exec.Cmd
	input  io.WriteCloser
	output *answers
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
	err := p.greet(initCall{"init", protocolVersion, params, e.Rand().Uint32(), e.Place(), e.MaxHints()})
	if err != nil {
		_ = p.Close() // err is the more useful one
		return fmt.Errorf("%s %w", args[0], err)
	}
	return nil
}

// greet sends the init call. Its error is a predicate, whose subject is the program.
func (p *program) greet(hello initCall) error {
	const patience = initTimeout - exitGrace
	defer time.AfterFunc(slowStart, func() {
		fmt.Fprintf(os.Stderr, "prefetchlab: waiting up to %v for %q to answer \"init\". Unless it is still loading, it must %s.\n", patience, p.cmd.Args[0], flushAnswers)
	}).Stop()
	deadline := time.AfterFunc(patience, p.kill)
	line, f := p.ask(hello)
	var reply initReply
	switch inTime := deadline.Stop(); {
	case !inTime:
		return fmt.Errorf(`did not answer "init" within %v: answer it with {}, and %s`, patience, flushAnswers)
	case f != nil:
		return fmt.Errorf(`failed at "init": %s`, f.Detail)
	case json.Unmarshal(line, &reply) != nil:
		return fmt.Errorf(`answered "init" with %.100q: write {}, {"links": true} or {"error": "why"}`, line)
	case reply.Error != "":
		return fmt.Errorf("says: %.300q", reply.Error)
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
	cmd.Env = append(cmd.Environ(), "PYTHONUNBUFFERED=1") // so that Python need not flush
	if p.input, err = cmd.StdinPipe(); err != nil {
		return err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	p.output = newAnswers(output)
	if err = cmd.Start(); err == nil {
		p.cmd = cmd
	}
	return err
}

// GetHints and UpdateStats have no error to return, so they panic with the
// fault, which the host takes as it stands.

func (p *program) GetHints(a predictor.Access) []predictor.Hint {
	line, f := p.ask(newAccessCall("hints", &a))
	if f != nil {
		panic(f)
	}
	hints, err := parseHints(line)
	if err != nil {
		panic(&Fault{Kind: Rubbish, Detail: err.Error()})
	}
	return hints
}

func (p *program) UpdateStats(a predictor.Access) {
	if f := p.tell(newAccessCall("update", &a)); f != nil {
		panic(f)
	}
}

// tell sends one line.
func (p *program) tell(call any) *Fault {
	if p.broken == nil && json.NewEncoder(p.input).Encode(call) != nil {
		return p.died()
	}
	return p.broken
}

// ask sends one line, and reads the one that answers it.
func (p *program) ask(call any) ([]byte, *Fault) {
	if f := p.tell(call); f != nil {
		return nil, f
	}
	line, err := p.output.next()
	if errors.Is(err, io.EOF) {
		return nil, p.died()
	} else if err != nil {
		p.broken = &Fault{Kind: Rubbish, Detail: err.Error()}
	}
	return line, p.broken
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
