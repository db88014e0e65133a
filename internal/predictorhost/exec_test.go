package predictorhost

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// The test binary doubles as the program that exec runs.
func TestMain(m *testing.M) {
	if len(os.Args) == 2 && os.Args[1] == "speak-hooks" {
		speakHooks()
		return
	}
	os.Exit(m.Run())
}

func speakHooks() {
	var last string
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var call struct {
			Hook, URL string
			Params    map[string]string
		}
		if json.Unmarshal(lines.Bytes(), &call) != nil {
			os.Exit(9)
		}
		switch {
		case call.Hook == "init":
			fmt.Printf(`{"error": %q}`+"\n", call.Params["refuse"])
		case call.Hook == "update":
			last = call.URL
		case call.URL == "/die":
			os.Exit(3)
		case call.URL == "/hang":
			time.Sleep(time.Hour)
		case call.URL == "/chat":
			fmt.Println("thinking...")
		case call.URL == "/other":
			fmt.Println(`{"urls": []}`)
		case call.URL == "/flood":
			fmt.Println(strings.Repeat("x", 2*maxReplyBytes))
		default:
			fmt.Printf(`{"hints": [{"url": %q, "probability": 0.5}]}`+"\n", last)
		}
	}
}

func execSpec(key, value string) scenario.Predictor {
	command, _ := json.Marshal([]string{os.Args[0], "speak-hooks"})
	return scenario.Predictor{Name: "exec", Params: map[string]string{"command": string(command), key: value}}
}

func TestExecSpeaksTheHooks(t *testing.T) {
	h, err := New(execSpec("its_own", "1"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	h.Update(get("/before"))
	if hints := h.Hints(get("/now")); len(hints) != 1 || hints[0].URL != "/before" || hints[0].Probability != 0.5 {
		t.Errorf("hints %v", hints)
	}
	if err := h.Close(); err != nil || programs.Load() != 0 {
		t.Errorf("closing: %v, with %d programs left", err, programs.Load())
	}
}

func TestExecPassesOnARefusal(t *testing.T) {
	_, err := New(execSpec("refuse", "no such knob"), Options{})
	wantError(t, err, "no such knob")
}

func TestExecFaultsAreNamedAndLeaveNoProgram(t *testing.T) {
	for url, want := range map[string]string{
		"/die": "exit status 3", "/hang": "exec hung in GetHints", "/chat": "thinking...",
		"/other": `no list "hints"`, "/flood": "longer than 1 MiB",
	} {
		timeout := "1m"
		if url == "/hang" {
			timeout = "50ms"
		}
		h, err := New(execSpec("timeout", timeout), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if hints := h.Hints(get(url)); hints != nil {
			t.Errorf("%s gave %v", url, hints)
		}
		wantError(t, h.Close(), want)
		for programs.Load() != 0 { // a killed one is reaped by the call that it hung
			time.Sleep(time.Millisecond)
		}
	}
}

func FuzzExecAnswer(f *testing.F) {
	f.Add(`{"hints": [{"url": "/a", "probability": 0.5}]}`)
	f.Add(`{"hints": [{"url": 7}]}`)
	f.Fuzz(func(t *testing.T, answer string) {
		h := host(t, plugIn{}, Options{})
		h.p = &program{input: discard{}, output: newAnswers(strings.NewReader(answer))}
		for _, hint := range h.Hints(get("/")) {
			if hintProblem(hint) != "" {
				t.Errorf("%v got through", hint)
			}
		}
		if f := h.faults.first.Load(); f != nil && f.Kind == Panic {
			t.Error(f)
		}
	})
}

type discard struct{}

func (discard) Write(p []byte) (int, error) { return len(p), nil }
func (discard) Close() error                { return nil }

func FuzzExecCommand(f *testing.F) {
	f.Add(`["python3", "p.py", 3]`)
	f.Add("python3 p.py")
	f.Fuzz(func(t *testing.T, command string) { // Check starts no program
		err := Check(scenario.Predictor{Name: "exec", Params: map[string]string{"command": command}})
		if err != nil && !errors.As(err, new(*KeyError)) {
			t.Error(err)
		}
	})
}
