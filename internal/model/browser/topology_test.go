package browser

import (
	"testing"
	"time"
)

// The round trips of the links are powers of two, so a sum tells which two met.
func TestEachDialerReachesTheNextInTheChain(t *testing.T) {
	topology := NewTopology(parseScenario(t, "clients.link.rtt=1ms", "origin.link.rtt=8ms",
		"proxies=[{link: {rtt: 2ms}, connect_delay: 30ms}, {link: {rtt: 4ms}}]"), []string{"a", "b"})
	for name, c := range map[string]struct {
		dialer *Dialer
		want   Dial
	}{
		"client":       {topology.ClientDialer("ann", ""), Dial{Peer: &topology.Proxies[0], RTT: 3 * ms}},
		"first proxy":  {topology.ProxyDialer(0), Dial{Peer: &topology.Proxies[1], RTT: 6 * ms, Wait: 30 * ms}},
		"second proxy": {topology.ProxyDialer(1), Dial{Peer: &topology.Hosts[1], RTT: 12 * ms, Host: 1}},
	} {
		got := c.dialer.Dial(0, 1)
		if got.Key = 0; got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestClientsKnowOfAFirstProxyThatIsNotTransparent(t *testing.T) {
	for proxies, want := range map[string]bool{"[]": false, "[{}]": true, "[{transparent: true}, {}]": false} {
		if got := NewTopology(parseScenario(t, "proxies="+proxies), nil).KnownProxy(); got != want {
			t.Errorf("%s: got %v", proxies, got)
		}
	}
}

func TestEachConnectionDrawsItsOwnDelay(t *testing.T) {
	const dials = 2000
	dialer := NewTopology(parseScenario(t, "clients.connect_delay={dist: exponential, mean: 100ms}"), []string{"a"}).ClientDialer("ann", "")
	var sum time.Duration
	distinct := map[time.Duration]bool{}
	for range dials {
		wait := dialer.Dial(0, 0).Wait
		sum, distinct[wait] = sum+wait, true
	}
	// The mean's standard error is 100 ms / sqrt(2000), or 2.2 ms.
	if mean := sum / dials; (mean-100*ms).Abs() > 7*ms || len(distinct) < dials*9/10 {
		t.Errorf("%d different delays, with a mean of %v", len(distinct), mean)
	}
}
