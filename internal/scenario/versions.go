package scenario

import (
	"fmt"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
)

// Every key works in every version of the scenario. A version only chooses the
// defaults: those of version 1 suit the papers, and those of version 2 today's web.

// defaultsOf is the scenario that a file with only this version describes.
func defaultsOf(version int) *Scenario {
	s := Default()
	if s.Version = version; version >= 2 {
		s.Timing = Measured
		s.TLS, s.TCP.PacketOverhead, s.TCP.RestartAfterIdle = link.TLS13, link.LinuxOverhead, true
		s.Workload.Visitors = People
		s.Workload.Pacing = PagePacing
		s.Clients.Kind, s.Clients.Protocol, s.Surrogate.Hints = Chromium, H2, ByRules
		s.Origin.Lifetime = new(loggedLifetime)
	}
	return s
}

// versionOf gives the version that the layers name last, or 1 if none names one.
func versionOf(layers []*node) (int, error) {
	version := 1
	for _, layer := range layers {
		n := layer.get("version")
		if n == nil {
			continue
		}
		switch strings.TrimSuffix(n.text, ".0") {
		case "1":
			version = 1
		case "2":
			version = 2
		default:
			return 0, located(n.place, "version", fmt.Errorf("this build reads versions 1 and 2, not %q", shorten(n.String())))
		}
	}
	return version, nil
}
