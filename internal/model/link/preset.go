package link

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Nominal values. The mobile ones are Chrome DevTools' before its correction
// factors, which stand in for the handshake and slow start that we model; dsl
// to fibre are WebPageTest's.
var presets = []struct {
	name           string
	downBit, upBit unit.Rate // bits a second
	rttMs          int
}{
	{"ideal", 0, 0, 0},
	{"modem", 27_360, 27_360, 200},
	{"3g", 500e3, 500e3, 400},
	{"slow-4g", 1600e3, 750e3, 150},
	{"fast-4g", 9000e3, 1500e3, 60},
	{"dsl", 1500e3, 384e3, 50},
	{"cable", 5000e3, 1000e3, 28},
	{"fibre", 20000e3, 5000e3, 4},
	{"t1", 1544e3, 1544e3, 100},
}

// Preset finds a link by name.
func Preset(name string) (Spec, bool) {
	for _, p := range presets {
		if p.name == name {
			return Spec{Preset: name, Down: random.Always(p.downBit / 8), Up: random.Always(p.upBit / 8), RTT: random.Always(time.Duration(p.rttMs) * time.Millisecond)}, true
		}
	}
	return Spec{}, false
}

// PresetNames lists the names that Preset knows.
func PresetNames() []string {
	names := make([]string, len(presets))
	for i, p := range presets {
		names[i] = p.name
	}
	return names
}
