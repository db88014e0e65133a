package scenario

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

// Both clocks take their draws from these keys, and so agree on every link and
// delay. A host's link is Spec.Draw(key), and its nth connection is key.Nth(n).

// ClientKey names the draws of a client.
func (s *Scenario) ClientKey(name string) random.Key {
	return random.Key(s.Seed).With("client").With(name)
}

// ProxyKey names the draws of the proxy at this place in the chain.
func (s *Scenario) ProxyKey(node int) random.Key { return random.Key(s.Seed).With("proxy").Nth(node) }

// HostKey names the draws of one of the origin's hosts.
func (s *Scenario) HostKey(host string) random.Key { return random.Key(s.Seed).With("host").With(host) }

// SurrogateKey names the draws of the surrogate. A predictor's seed is its host's key.
func (s *Scenario) SurrogateKey() random.Key { return random.Key(s.Seed).With("surrogate") }

// ProxyDelay is how long a proxy works on this client's request for this object.
func (s *Scenario) ProxyDelay(node int, client, url string) time.Duration {
	return s.Proxies[node].Delay.Draw(s.ProxyKey(node).With(client).With(url))
}
