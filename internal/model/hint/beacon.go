package hint

import (
	"regexp"
	"strings"
)

// BeaconPattern matches, in either case, a path to which pages POST reports about
// themselves. PCRE reads it as Go does, so a server's configuration can use it too.
const BeaconPattern = `[/_.-](beacons?|analytics|collect|statistics|telemetry|metrics|rum|matomo|piwik|csp-report)([/_.?-]|$)`

var beaconPath = regexp.MustCompile("(?i)" + BeaconPattern)

// TakesReports reports whether a POST to this URL is a page's report, going by the words
// in its path. That changes nothing that a visitor sees. Many sites send one with every
// view, so if it dropped the pages fetched ahead, as other POSTs do, none would be used.
func TakesReports(name string) bool {
	path, _, _ := strings.Cut(name[len(Site(name)):], "?")
	return beaconPath.MatchString(path)
}
