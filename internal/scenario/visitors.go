package scenario

import (
	"fmt"
	"net/netip"
	"strings"
)

// Visitors says whose requests are replayed, learnt from and scored.
type Visitors uint8

// The choices of visitors.
const (
	AllVisitors Visitors = iota
	People
)

// UnmarshalText reads "all" or "people".
func (v *Visitors) UnmarshalText(text []byte) error {
	switch string(text) {
	case "all":
		*v = AllVisitors
	case "people":
		*v = People
	default:
		return fmt.Errorf("%q is not people or all", shorten(string(text)))
	}
	return nil
}

// MarshalText writes what UnmarshalText reads.
func (v Visitors) MarshalText() ([]byte, error) {
	if v == People {
		return []byte("people"), nil
	}
	return []byte("all"), nil
}

// VisitorKind is who or what made a visitor's requests.
type VisitorKind string

// The kinds of visitor.
const (
	Person     VisitorKind = "person"
	Crawler    VisitorKind = "crawler"
	Monitor    VisitorKind = "monitor"
	FeedReader VisitorKind = "feed_reader"
	Scanner    VisitorKind = "scanner"   // login floods too
	Machinery  VisitorKind = "machinery" // the site calling itself
	Program    VisitorKind = "program"   // any other
)

// VisitorKinds lists the kinds, people first.
func VisitorKinds() []VisitorKind {
	return []VisitorKind{Person, Crawler, Monitor, FeedReader, Scanner, Machinery, Program}
}

// maxOverrules bounds the work of matching them against every visitor.
const maxOverrules = 1000

// Overrule gives a kind to the visitors that match all that it names.
type Overrule struct {
	Kind    VisitorKind `yaml:"kind"`
	Address string      `yaml:"address,omitempty"` // as logged, or a network such as 10.0.0.0/8
	Agent   string      `yaml:"agent,omitempty"`   // a part of the User-Agent, in either case
	Path    string      `yaml:"path,omitempty"`    // the beginning of a path that the visitor asked for
}

func (o *Overrule) check(c checker) {
	oneOf(c, "kind", o.Kind, VisitorKinds()...)
	if o.Address == "" && o.Agent == "" && o.Path == "" {
		c.fail("", "needs an address, an agent or a path, as in {kind: monitor, agent: MyProbe}")
	}
	if _, err := netip.ParsePrefix(o.Address); err != nil && strings.Contains(o.Address, "/") {
		c.fail("address", "%q is not a network such as 10.0.0.0/8", shorten(o.Address))
	}
	if o.Path != "" && o.Path[0] != '/' {
		c.fail("path", "%q does not begin with /", shorten(o.Path))
	}
}
