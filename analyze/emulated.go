package analyze

import "slices"

// EmulatedFile is where a result folder keeps its Emulated.
const EmulatedFile = "emulated.json"

// Emulated is what the emulated browser did, on the virtual clock, with the visits
// that a real browser made.
type Emulated struct {
	Version     int    `json:"version"`
	RealBrowser string `json:"real_browser"` // such as "Chrome/156.0.8078.159"
	Runs        []*Run `json:"runs"`         // named as the real ones
}

func readEmulated(dir string) (*Emulated, error) {
	return readBeside(dir, EmulatedFile, "a list of emulated runs", func(e *Emulated) bool { return e.Version == Version && !slices.Contains(e.Runs, nil) })
}
