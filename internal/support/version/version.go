// Package version names this build.
package version

import "runtime/debug"

// Module is the path of our Go module.
const Module = "github.com/prefetchlab/prefetchlab"

// release is set by the linker for a release archive.
var release string

// String gives the release, or else the version that Go recorded, or "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if m.Path == Module && m.Replace == nil && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}
