package logformat

import (
	"strings"
	"time"
)

// Akamai's DataStream 2 as JSON, whose time is the start and whose size is the
// body's, and the W3C files of its Log Delivery Service.
func init() {
	registerDialect(dialect{
		format: "akamai",
		marks:  "reqTimeSec",
		names: map[string]*field{
			"reqTimeSec": {slot: timeSlot, stamp: AtStart, unit: time.Second}, "downloadTime": milliseconds,
			"cliIP": client, "reqHost": host, "queryStr": query, "bytes": bodySize,
			"UA": userAgent.decoded(unpercent), "referer": referer.decoded(unpercentWhole), "rspContentType": contentType.decoded(unpercent),
			"xForwardedFor": forwarded.decoded(unpercent), "turnAroundTimeMSec": delayMillis, "timeToFirstByte": delayMillis.ranked(-1),
			"cacheable": nil, // at the edge, which says nothing of browsers
		},
		finish: func(e *Entry) Reason {
			e.set(pathOnly, "/") // an empty field is left out
			return ""
		},
	})
	registerDialect(dialect{
		format: "akamai-w3c",
		marks:  "cs-ip+cs-uri",
		names:  map[string]*field{"cs-ip": client, "time": w3cTime, "cs-uri": target.decoded(withHostInPath)},
		finish: finishW3C,
	})
}

// withFirstSlash completes a path that is logged without it.
func withFirstSlash(path string) string {
	if path == "-" {
		return "/"
	}
	return "/" + strings.TrimPrefix(path, "/")
}

// unpercentWhole decodes a URL that was escaped as a whole, and leaves any other alone.
func unpercentWhole(url string) string {
	if strings.Contains(url, "://") {
		return url
	}
	return unpercent(url)
}

// withHostInPath reads /www.example.com/a as a URL.
func withHostInPath(path string) string {
	if site, _, found := strings.Cut(strings.TrimPrefix(path, "/"), "/"); found && path[0] == '/' && isDomain(site) {
		return "http:/" + path
	}
	return path
}
