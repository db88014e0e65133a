package event

import (
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"time"
)

// Version is the log format that this build writes.
const Version = 1

// ChromiumRole writes the one log of a run in real Chromium.
const ChromiumRole = "chromium"

// Header is the first line of a log. Fields other than Role and Shard are the
// same in every log of a run; one that a role does not know is left zero.
type Header struct {
	Version int `json:"prefetchlab_events"` // set by the Writer

	Run   string `json:"run"`
	Order int    `json:"order"`          // the run's place in the experiment; the baseline is 0
	Runs  int    `json:"runs,omitempty"` // how many runs the experiment has

	Role   string   `json:"role"`             // who wrote this log; unique in the run, shards apart
	Roles  []string `json:"roles,omitempty"`  // every role that writes a log in this run
	Shard  int      `json:"shard,omitempty"`  // from 1 to Shards
	Shards int      `json:"shards,omitempty"` // 0 if the role is not split

	Clock  string    `json:"clock"`            // "live" or "virtual"
	Timing string    `json:"timing,omitempty"` // "measured" or "modelled"; a log that does not say is modelled
	Speed  float64   `json:"speed,omitempty"`  // live only
	Start  time.Time `json:"start,omitzero"`   // of the workload, in trace time
	Began  time.Time `json:"began,omitzero"`   // live only: the wall time that stands for Start

	Digest   string `json:"digest,omitempty"`   // names the run's settings and workload; logs that differ in it do not merge
	Requests int    `json:"requests,omitempty"` // user requests in the whole workload, warm-up and all shards included
	Proxies  int    `json:"proxies,omitempty"`  // length of the chain

	Title    string   `json:"title,omitempty"`
	Build    string   `json:"build,omitempty"`    // the program's version
	Scenario string   `json:"scenario,omitempty"` // the run's resolved settings, as YAML
	Network  string   `json:"network,omitempty"`  // its TLS, packet headers, loss, buffers and traces, in words
	Notes    []string `json:"notes,omitempty"`    // what a reader should know about the workload
	Warnings []string `json:"warnings,omitempty"` // what undermines the results

	Audience *Audience `json:"audience,omitempty"` // nil unless people were picked from a log
}

// Path is where this log belongs in a result folder.
func (h *Header) Path(dir string) string {
	name := pathElement(h.Role)
	if h.Shards > 1 {
		name += fmt.Sprintf("-%d-of-%d", h.Shard, h.Shards)
	}
	return filepath.Join(dir, "events", pathElement(h.Run), name+".jsonl")
}

// pathElement makes any name one harmless element of a path.
func pathElement(name string) string {
	name = url.QueryEscape(name)
	if strings.Trim(name, ".") == "" {
		return "_" + name
	}
	return name
}
