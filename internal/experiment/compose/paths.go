package compose

import (
	"cmp"
	"path"
	"path/filepath"
	"strings"
)

// Outside gives the user's own path for one in the container. It is relative to
// the checkout if the variable is. A path under no mount stays as it is.
func (v Variables) Outside(inside string) string {
	if !v.InContainer() {
		return inside
	}
	mounts := []struct{ inside, outside string }{
		{path.Join("/", v.Log), v.Log}, {path.Join("/", v.Mirror), v.Mirror},
		{scenarioMount, cmp.Or(v.ScenarioDir, "examples")}, {resultsMount, v.Results},
	}
	for _, m := range mounts {
		if rest, under := strings.CutPrefix(inside+"/", m.inside+"/"); under && m.outside != "" {
			return path.Join(m.outside, rest)
		}
	}
	return inside
}

// SavedPath gives a path for a scenario that is saved in dir, so that it runs outside the container.
//
// A container is not told where the checkout is. So a path is written relative to
// dir where it can be, and only otherwise by way of the shell's working folder.
func (v Variables) SavedPath(inside, dir string) string {
	outside := v.Outside(inside)
	if path.IsAbs(outside) {
		return outside
	}
	if relative, err := filepath.Rel(v.Outside(dir), outside); err == nil {
		return relative
	}
	return path.Join(v.WorkingDir, outside)
}
