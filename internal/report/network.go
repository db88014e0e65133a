package report

import (
	"fmt"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// describeConnections says what s's connections have beyond the papers' model,
// as sentences that each start with ". ". It is empty if they have nothing.
func describeConnections(s *scenario.Scenario) (text string) {
	var parts []string
	if tls := s.ClientTLS(); tls.Version != link.NoTLS {
		parts = append(parts, fmt.Sprintf("TLS %v with %v of certificates", tls.Version, tls.Chain))
	}
	if s.TCP.PacketOverhead > 0 {
		parts = append(parts, fmt.Sprintf("%v of headers a packet", s.TCP.PacketOverhead))
	}
	if s.TCP.RestartAfterIdle {
		parts = append(parts, "restart after idle")
	}
	if s.TCP.Unsent > 0 {
		parts = append(parts, fmt.Sprintf("%v written ahead on h2", s.TCP.Unsent))
	}
	if s.TCP.FillSendBuffer {
		parts = append(parts, "full send buffers on h2")
	}
	if len(parts) > 0 {
		text = ". Connections: " + strings.Join(parts, ", ")
	}
	mention := func(owner string, l *link.Spec) {
		if l.Loss > 0 || l.Buffer != (link.Buffer{}) || l.Trace != (link.TraceFiles{}) {
			text += fmt.Sprintf(". Link of %s: %v", owner, l)
		}
	}
	for i := range s.Clients.Classes {
		mention("the class "+s.Clients.Classes[i].Name, &s.Clients.Classes[i].Link)
	}
	for i := range s.Proxies {
		mention(fmt.Sprint("proxy ", i+1), &s.Proxies[i].Link)
	}
	mention("the origin", &s.Origin.Link)
	return text
}
