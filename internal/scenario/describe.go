package scenario

import (
	"fmt"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
)

// DescribeNetwork says what s's connections and links have beyond the papers'
// model. It is empty if they have nothing. A caller that describes the clients'
// link itself passes false.
func (s *Scenario) DescribeNetwork(withClients bool) string {
	var sentences []string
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
		sentences = append(sentences, "Connections: "+strings.Join(parts, ", "))
	}
	mention := func(owner string, l *link.Spec) {
		if l.Loss > 0 || l.Buffer != (link.Buffer{}) || l.Trace != (link.TraceFiles{}) {
			sentences = append(sentences, fmt.Sprintf("Link of %s: %v", owner, l))
		}
	}
	if withClients && len(s.Clients.Classes) == 0 {
		mention("the clients", &s.Clients.Link)
	}
	for i := range s.Clients.Classes {
		mention("the class "+s.Clients.Classes[i].Name, &s.Clients.Classes[i].Link)
	}
	for i := range s.Proxies {
		mention(fmt.Sprint("proxy ", i+1), &s.Proxies[i].Link)
	}
	mention("the origin", &s.Origin.Link)
	return strings.Join(sentences, ". ")
}
