package holdout

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	// MaxReport is the size of the longest report, in bytes. The script's are under 100.
	MaxReport = 256
	// MaxPageTime is the most that one view counts for.
	MaxPageTime = time.Minute
)

// Source is where a view's page came from.
type Source string

// The sources.
const (
	Network   Source = "network"
	Cache     Source = "cache" // the browser's, where an earlier view had put it
	Prefetch  Source = "prefetch"
	Prerender Source = "prerender"
)

// Sources lists them all.
var Sources = []Source{Network, Cache, Prefetch, Prerender}

// Kind is how a view began.
type Kind string

// Only a Foreground view is timed. Which kind a view is depends on what the
// visitor did and not on hints, so leaving the others out favours neither group.
const (
	Foreground Kind = "foreground"
	Background Kind = "background" // in a hidden tab, which browsers slow down and nobody waits for
	History    Kind = "history"    // by Back or Forward
)

// Kinds lists them all.
var Kinds = []Kind{Foreground, Background, History}

// View is a browser's report of one page view.
type View struct {
	Kind     Kind
	Source   Source
	PageTime time.Duration
	// Told is the group that the page's Server-Timing named. It is nil if the browser does not say.
	Told *Group
}

// Timed reports whether v counts in page time.
func (v View) Timed() bool { return v.Kind == Foreground }

// Crossed reports whether v's page had been sent to another group than that of the visitor who reports it.
func (v View) Crossed(own Group) bool { return v.Told != nil && *v.Told != own }

// ParseView reads a report, such as
//
//	{"kind":"foreground","source":"prefetch","ms":212,"group":"hinted"}
//
// Anyone can send one. Fields that it does not know are ignored, since browsers
// may hold a later release's script.
func ParseView(report []byte) (View, error) {
	if len(report) > MaxReport {
		return View{}, fmt.Errorf("a report has at most %d bytes", MaxReport)
	}
	var fields struct {
		Kind   Kind   `json:"kind"`
		Source Source `json:"source"`
		Ms     *int64 `json:"ms"`
		Group  *Group `json:"group"`
	}
	switch err := json.Unmarshal(report, &fields); {
	case err != nil:
		return View{}, err
	case !slices.Contains(Kinds, fields.Kind):
		return View{}, errors.New("kind must be foreground, background or history")
	case !slices.Contains(Sources, fields.Source):
		return View{}, errors.New("source must be network, cache, prefetch or prerender")
	case fields.Ms == nil || *fields.Ms < 0:
		return View{}, errors.New("ms must be a whole number, 0 or more")
	}
	// A slow view is cut short and not refused: refusing it would flatter the slower group.
	ms := min(*fields.Ms, MaxPageTime.Milliseconds())
	return View{fields.Kind, fields.Source, time.Duration(ms) * time.Millisecond, fields.Group}, nil
}
