//go:build bench && linux

package kernel

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
)

// modelScenario is version 2's network. What it sets describes the two peers:
// their key exchange, their certificate, the sizes of their heads, how far the
// server writes ahead, and a client that has none of a browser's habits.
const modelScenario = `
version: 2
clock: virtual
bound: false
workload: {trace: [access.log], visitors: all, pacing: trace}
tls: %q
handshake: {certificate_chain: %dB, key_share: x25519}
tcp: {unsent: %dB, fill_send_buffer: %t}
http: {request_bytes: 60B, header_bytes: 150B}
clients:
  browser: classic
  protocol: %s
  link: {preset: %s, buffer: %v, loss: %g}
`

// model gives the seconds that the program's virtual clock takes for the cell,
// for each of so many clients.
func model(t *testing.T, program string, c cell, clients int) []float64 {
	dir := t.TempDir()
	defer os.RemoveAll(dir)
	timed := map[string]bool{}
	var log strings.Builder
	for i := range c.visit.downloads {
		for client := range clients {
			path, d := fmt.Sprintf("/%d.gif", i), c.visit.of(client).downloads[i]
			timed[path] = d.timed
			fmt.Fprintf(&log, "c%d - - [01/Jul/2025:00:00:%06.3f +0000] \"GET %s HTTP/1.1\" 200 %d\n", client, d.at.Seconds(), path, d.bytes)
		}
	}
	writeFile(t, dir, "access.log", log.String())
	protocol, version := "http/1.1", strings.TrimPrefix(tls.VersionName(c.visit.tls), "TLS ")
	if c.visit.h2 {
		protocol = "h2"
	}
	unsent := nginxBuffers
	if c.visit.lowat {
		unsent += notSentLowat
	}
	text := fmt.Sprintf(modelScenario, version, chainBytes, unsent, !c.visit.lowat, protocol, c.link.name, c.link.buffer, c.link.loss)
	out := filepath.Join(dir, "out")
	if said, err := exec.Command(program, "run", writeFile(t, dir, "scenario.yaml", text), "--out", out).CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", c, err, said)
	}

	slowest := map[string]float64{}
	eachEvent(t, filepath.Join(out, "events", "baseline", "virtual.jsonl"), func(e *event.Event) {
		if e.Kind == event.Request && timed[e.URL] {
			slowest[e.Client] = max(slowest[e.Client], (e.End - e.Start).Seconds())
		}
	})
	if len(slowest) != clients {
		t.Fatalf("%v: %d clients of %d were timed", c, len(slowest), clients)
	}
	return slices.Sorted(maps.Values(slowest))
}

func eachEvent(t *testing.T, path string, use func(*event.Event)) {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	log, err := event.NewReader(file)
	for e := new(event.Event); err == nil; {
		if err = log.Next(e); err == nil {
			use(e)
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
}
