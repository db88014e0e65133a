package scenario

import "testing"

func TestAScenarioDescribesItsNetwork(t *testing.T) {
	for text, want := range map[string]string{
		"version: 1\norigin: {link: t1}": "",
		"version: 2":                     "Connections: TLS 1.3 with 3200B of certificates, 52B of headers a packet, restart after idle",
		"origin: {link: {rate: 1Mbit/s, rtt: 9ms, loss: 0.02, buffer: 64kB, trace: {up: a/b.up}}}": "Link of the origin: 1Mbit/s down, the trace b.up up, 9ms round trip, 2% loss, 64kB buffer",
	} {
		if got := parse(t, text).Scenario.DescribeNetwork(true); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
