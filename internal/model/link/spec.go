// Package link is the model of the network: what a host's link is, and which
// segment leaves when. Its [Scheduler] plays the handshake, pipelining, TCP's
// window and the sharing of links, for the virtual clock, the live clock and
// the shaper alike.
//
// Times are offsets from the start of a run, in trace time.
package link

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Spec describes the links of a kind of host. The zero Spec is ideal.
type Spec struct {
	Preset string                   `yaml:"preset,omitempty"` // where the numbers came from, for reports
	Down   random.Of[unit.Rate]     `yaml:"down"`             // towards the host; drawn per host
	Up     random.Of[unit.Rate]     `yaml:"up"`               // from the host; drawn per host
	RTT    random.Of[time.Duration] `yaml:"rtt"`              // drawn per host
	Jitter random.Of[time.Duration] `yaml:"jitter,omitempty"` // added to RTT; drawn per connection
	Queue  Queue                    `yaml:"queue,omitempty"`
	Loss   Loss                     `yaml:"loss,omitempty"`
	Buffer Buffer                   `yaml:"buffer,omitempty"`
	Trace  TraceFiles               `yaml:"trace,omitempty"`
}

// TraceFiles are the paths of the traces that a link follows. A direction with
// none keeps its rate.
type TraceFiles struct {
	Down string `yaml:"down,omitempty" path:"true"`
	Up   string `yaml:"up,omitempty" path:"true"`
}

// Queue is how responses share a link.
type Queue string

// The queues. The zero Queue is Fair.
const (
	Fair Queue = "fair" // a segment from each connection in turn
	FIFO Queue = "fifo" // whole responses, in order of arrival
)

// Link is one host's link. A zero rate has no limit.
type Link struct {
	Down, Up unit.Rate
	RTT      time.Duration
	Jitter   random.Of[time.Duration]
	Queue    Queue
	Loss     Loss
	Buffer   Buffer

	downTrace, upTrace *Trace
}

// Follow has l follow these traces. A direction whose trace is nil keeps its
// rate. The other's rate becomes the mean of its trace.
func (l *Link) Follow(down, up *Trace) {
	if l.downTrace = down; down != nil {
		l.Down = down.Rate()
	}
	if l.upTrace = up; up != nil {
		l.Up = up.Rate()
	}
}

// Draw gives the link of the host that key names, without its traces. Down and Up
// share a quantile, so that a slow host is slow both ways.
func (s Spec) Draw(host random.Key) Link {
	rate := host.With("rate")
	return Link{Down: s.Down.Draw(rate), Up: s.Up.Draw(rate), RTT: s.RTT.Draw(host.With("rtt")), Jitter: s.Jitter, Queue: s.Queue, Loss: s.Loss, Buffer: s.Buffer}
}

// RoundTrip is the round trip of the connection that key names.
func RoundTrip(dialer, listener *Link, conn random.Key) time.Duration {
	return dialer.RTT + dialer.Jitter.Draw(conn.Nth(0)) + listener.RTT + listener.Jitter.Draw(conn.Nth(1))
}

// String gives the link's numbers, after its preset's name if it has one.
func (s Spec) String() string {
	if s.Down.Mean == 0 && s.Up.Mean == 0 && s.RTT.Mean == 0 && s.Jitter.Mean == 0 && s.Loss == 0 && s.Trace == (TraceFiles{}) {
		return "ideal"
	}
	text := fmt.Sprintf("%v down, %v up, %v round trip", capacity(s.Down.Mean, s.Trace.Down), capacity(s.Up.Mean, s.Trace.Up), s.RTT.Mean)
	if s.Down.Kind != random.Fixed || s.Up.Kind != random.Fixed || s.RTT.Kind != random.Fixed {
		text += " on average"
	}
	if s.Jitter.Mean > 0 {
		text += fmt.Sprintf(", %v jitter", s.Jitter.Mean)
	}
	if s.Loss > 0 {
		text += fmt.Sprintf(", %v loss", s.Loss)
	}
	if s.Buffer != (Buffer{}) {
		text += fmt.Sprintf(", %v buffer", s.Buffer)
	}
	if s.Preset != "" {
		text = s.Preset + " (" + text + ")"
	}
	return text
}

// capacity names the trace of one direction if it has one, or else its rate.
func capacity(rate unit.Rate, trace string) string {
	if trace != "" {
		return "the trace " + filepath.Base(trace)
	}
	return rate.String()
}
