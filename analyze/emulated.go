package analyze

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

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
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, err
	}
	path := filepath.Join(dir, EmulatedFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var e Emulated
	if err := json.Unmarshal(text, &e); err != nil || e.Version != Version || slices.Contains(e.Runs, nil) {
		return nil, fmt.Errorf("%s does not hold emulated runs of version %d: remove it to analyze without them", path, Version)
	}
	return &e, nil
}
