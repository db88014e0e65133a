package scenario

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
)

func TestTheNetworksDefaultsGoByVersion(t *testing.T) {
	one, two := parse(t, "").Scenario, parse(t, "version: 2").Scenario
	equal(t, one.ClientTLS(), link.TLS{})
	equal(t, two.ClientTLS(), link.TLS{Version: link.TLS13, Handshake: link.Handshake{Chain: 3200, KeyShare: "mlkem", Tickets: 2, TicketLifetime: time.Hour}})
	equal(t, two.TCP, link.TCP{MSS: 1460, SlowStart: "iw10", ReceiveWindow: 4 << 20, PacketOverhead: 52, RestartAfterIdle: true})
	for _, key := range []string{"tls", "handshake", "packet_overhead", "restart_after_idle"} {
		if strings.Contains(string(one.YAML()), key) || !strings.Contains(string(two.YAML()), key) {
			t.Errorf("%s must be written in version 2 only", key)
		}
	}
}

func TestTheNetworksKeysAreWrittenAndReadBack(t *testing.T) {
	p := parse(t, `
tls: 1.2
handshake: {tickets: 0}
tcp: {packet_overhead: 40, unsent: 80kB}
clients: {link: {preset: dsl, loss: 0.7%, buffer: 200ms, trace: {down: /a.down}}}
compare:
  plain: {tls: none, clients: {link: {loss: 0, buffer: none, trace: null}}}
  faster: {clients: {link: {preset: cable}}}
  replaced: {clients: {link: cable}}
`)
	for _, p := range []*Plan{p, parse(t, string(p.YAML()))} {
		equal(t, p.Scenario.Clients.Link.String(), "dsl (the trace a.down down, 384kbit/s up, 50ms round trip, 0.7% loss, 200ms buffer)")
		equal(t, p.Runs[1].Scenario.Clients.Link.String(), "dsl (1.5Mbit/s down, 384kbit/s up, 50ms round trip)")
		equal(t, p.Runs[2].Scenario.Clients.Link.String(), "cable (the trace a.down down, 1Mbit/s up, 28ms round trip, 0.7% loss, 200ms buffer)")
		equal(t, p.Runs[3].Scenario.Clients.Link.String(), "cable (5Mbit/s down, 1Mbit/s up, 28ms round trip)")
		for _, run := range p.Runs {
			equal(t, parse(t, string(run.Scenario.YAML())).Scenario, run.Scenario)
		}
	}
}

func TestMistakesInTheNetworksKeys(t *testing.T) {
	for text, want := range map[string]string{
		"tls: 1.1":                    `s.yaml:1: tls: unknown value "1.1"`,
		"tcp: {packet_overhead: 2kB}": "tcp.packet_overhead: 2kB is out of range",
		"version: 2\ntcp: {fill_send_buffer: true}":     "tcp.fill_send_buffer: a measured run",
		"handshake: {key_share: rsa}":                   `handshake.key_share: unknown value "rsa"`,
		"clients: {link: {loss: 2}}":                    `clients.link.loss: "2" is not a share from 0 to 50%`,
		"clients: {link: {buffer: lots}}":               `clients.link.buffer: "lots" is not a buffer`,
		"clients: {link: {trace: a.down}}":              "clients.link.trace: must be a block of keys (down, up)",
		"origin: {link: {queue: fifo, buffer: 1s}}":     "origin.link.buffer: a link with queue: fifo",
		"origin: {link: {queue: fifo, trace: {up: a}}}": "origin.link.trace.up: a link with queue: fifo",
	} {
		if _, err := Parse("s.yaml", []byte(text), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestTracesAreReadWithThePlansFiles(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"s.yaml": "workload: {generate: {}}\nclients: {link: {rate: 1kB/s, trace: {down: a}}}", "a": "5\n10\n", "copy": "5\r\n10\r\n", "b": "1\n", "bad": "5\n4\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	p, err := Load(filepath.Join(dir, "s.yaml"), nil)
	if err != nil {
		t.Fatal(err)
	}
	with := func(file string) (*Plan, error) {
		setting, _ := ParseSetting("clients.link.trace.down=" + filepath.Join(dir, file))
		return p.With(setting)
	}
	baseline := p.Runs[0].Scenario
	if l := baseline.DrawLink(&baseline.Clients.Link, 1); l.Down != 300_000 || l.Up != 1000 {
		t.Errorf("%v down and %v up", l.Down, l.Up)
	}
	for file, same := range map[string]bool{"copy": true, "b": false} { // a sweep knows a run by this text
		other, err := with(file)
		if err != nil || same != (string(other.Scenario.WithoutPaths().YAML()) == string(p.Scenario.WithoutPaths().YAML())) {
			t.Errorf("%s: %v", file, err)
		}
	}
	for file, want := range map[string]string{"bad": "bad:2: 4 ms comes after 5 ms", "gone": "gone does not exist"} {
		if _, err := with(file); err == nil || !strings.Contains(err.Error(), "clients.link.trace.down: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", file, err)
		}
	}
	elsewhere := parse(t, string(baseline.YAML())).Scenario
	if err := elsewhere.SetTraceTexts(baseline.TraceTexts()); err != nil || elsewhere.DrawLink(&elsewhere.Clients.Link, 1).Down != 300_000 {
		t.Errorf("the trace did not reach another process: %v", err)
	}
}
