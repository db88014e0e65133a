package chromium

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"
)

// devtools is the browser's DevTools pipe, on which each message is JSON followed by a zero byte.
type devtools struct {
	commands, replies *os.File

	mu     sync.Mutex // one command at a time
	reader *bufio.Reader
	lastID int
}

// fields holds the parameters and results of the few commands that are used.
type fields struct {
	URL     string `json:"url,omitempty"`
	Target  Tab    `json:"targetId,omitempty"`
	Path    string `json:"path,omitempty"`
	Session string `json:"sessionId,omitempty"`
	Flatten bool   `json:"flatten,omitempty"`
	Product string `json:"product,omitempty"`
}

// startWithDevtools starts cmd with the pipe as its files 3 and 4.
func startWithDevtools(cmd *exec.Cmd) (*devtools, error) {
	theirCommands, commands, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirCommands.Close()
	replies, theirReplies, err := os.Pipe()
	if err != nil {
		commands.Close()
		return nil, err
	}
	defer theirReplies.Close()

	d := &devtools{commands: commands, replies: replies, reader: bufio.NewReader(replies)}
	cmd.ExtraFiles, cmd.SysProcAttr = []*os.File{theirCommands, theirReplies}, ownGroup()
	if err := cmd.Start(); err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

func (d *devtools) close() {
	d.commands.Close()
	d.replies.Close()
}

func (d *devtools) version() (string, error) {
	result, err := d.call("Browser.getVersion", fields{})
	return result.Product, err
}

func (d *devtools) createTarget(url string) (Tab, error) {
	result, err := d.call("Target.createTarget", fields{URL: url})
	return result.Target, err
}

// navigate leaves the tab again at once, long before the new page has come.
func (d *devtools) navigate(tab Tab, url string) error {
	attached, err := d.call("Target.attachToTarget", fields{Target: tab, Flatten: true})
	if err != nil {
		return err
	}
	d.mu.Lock()
	err = d.send(attached.Session, "Page.navigate", fields{URL: url})
	d.mu.Unlock()
	if err == nil {
		_, err = d.call("Target.detachFromTarget", fields{Session: attached.Session})
	}
	return err
}

func (d *devtools) closeTarget(tab Tab) error {
	_, err := d.call("Target.closeTarget", fields{Target: tab})
	return err
}

func (d *devtools) loadExtension(dir string) error {
	_, err := d.call("Extensions.loadUnpacked", fields{Path: dir})
	return err
}

// send writes a command for the browser, or for the tab of a session. The caller holds mu.
func (d *devtools) send(session, method string, params fields) error {
	d.lastID++
	command, _ := json.Marshal(struct { // strings and a number can always be marshalled
		ID      int    `json:"id"`
		Session string `json:"sessionId,omitempty"`
		Method  string `json:"method"`
		Params  fields `json:"params"`
	}{d.lastID, session, method, params})
	if _, err := d.commands.Write(append(command, 0)); err != nil {
		return errExited
	}
	return nil
}

// call sends the browser a command, and waits for its result.
func (d *devtools) call(method string, params fields) (fields, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.send("", method, params); err != nil {
		return fields{}, err
	}
	_ = d.replies.SetReadDeadline(time.Now().Add(startTime)) // the read reports a closed pipe
	for {
		message, err := d.reader.ReadBytes(0)
		if errors.Is(err, io.EOF) || errors.Is(err, os.ErrClosed) {
			return fields{}, errExited
		} else if err != nil {
			return fields{}, fmt.Errorf("waiting for the browser's answer to %s: %w", method, err)
		}
		var reply struct {
			ID     int
			Result fields
			Error  *struct{ Message string }
		}
		switch err := json.Unmarshal(message[:len(message)-1], &reply); {
		case err != nil:
			return fields{}, fmt.Errorf("the browser's answer to %s: %w", method, err)
		case reply.ID != d.lastID: // an event, or the answer to a command that nobody waits for
		case reply.Error != nil:
			return fields{}, fmt.Errorf("the browser refused %s: %s", method, reply.Error.Message)
		default:
			return reply.Result, nil
		}
	}
}

var errExited = errors.New("the browser has exited")
