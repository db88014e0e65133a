package realclient

import (
	"crypto/rand"
	_ "embed"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"
)

//go:embed agent.js
var agentScript string

// maxReport is the size of a report, in bytes.
const maxReport = 16 << 20

// command is what the agent in a page is told. One that has nothing set dismisses it.
type command struct {
	Report bool     `json:"report,omitempty"`
	Parts  []string `json:"parts,omitempty"` // to wait for before it reports
	Back   int      `json:"back,omitempty"`
	Click  string   `json:"click,omitempty"`
}

// report is a page's Navigation and Resource Timing, in milliseconds since Origin.
type report struct {
	Origin   float64 // in milliseconds since 1970
	Click    float64 // 0 unless the page was prerendered
	Loaded   float64
	Painted  float64 // 0 if it had not painted
	Document fetched
	Objects  []fetched
}

type fetched struct {
	URL        string
	Start, End float64
}

// agent is the server that the agents in one browser's pages talk to. It is
// reached directly, so its traffic is on no visitor's link.
type agent struct {
	addr     string
	secret   string // keeps a mirrored page's own scripts out
	server   *http.Server
	commands chan command
	reports  chan report
}

func newAgent() (*agent, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	a := &agent{addr: l.Addr().String(), secret: rand.Text(), commands: make(chan command), reports: make(chan report, 1)}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<!doctype html>") })
	mux.HandleFunc("POST /"+a.secret, a.serve)
	a.server = &http.Server{Handler: mux, ReadHeaderTimeout: time.Minute}
	go a.server.Serve(l) //nolint:errcheck // it ends when it is closed
	return a, nil
}

// blankPage is a page in which an agent can show that it works.
func (a *agent) blankPage() string { return "http://" + a.addr + "/" }

func (a *agent) script() string {
	return fmt.Sprintf("const CONTROL = %q\n%s", a.blankPage()+a.secret, agentScript)
}

// serve takes the report on the last command, if there is one, and answers with the next.
func (a *agent) serve(w http.ResponseWriter, r *http.Request) {
	var told report
	if json.NewDecoder(io.LimitReader(r.Body, maxReport)).Decode(&told) == nil {
		select {
		case a.reports <- told:
		default: // nobody waits for it any more
		}
	}
	select {
	case next := <-a.commands:
		w.Header().Set("Access-Control-Allow-Origin", "*")
		_ = json.NewEncoder(w).Encode(next) // if the page has gone, its report is missed
	case <-r.Context().Done():
	}
}
