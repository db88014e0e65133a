package logformat

import (
	"strings"
	"time"
)

// Amazon CloudFront's standard logs, as W3C, JSON or CSV, and its real-time
// logs, which name no fields. Its time is the end, and its size counts headers.
func init() {
	names := func(viewersHost string) map[string]*field {
		return map[string]*field{
			"time timestamp": w3cTime, "timestamp(ms)": {slot: timeSlot, stamp: AtEnd, unit: time.Millisecond, rank: 1},
			"time-taken": seconds, "time-to-first-byte": delaySeconds, viewersHost: host.ranked(1),
			"cs-uri-stem": pathOnly.decoded(unescapeOnce), "cs-uri-query": query.decoded(unescapeOnce), "cs-referer": referer.decoded(unescapeOnce),
			"cs-user-agent":   userAgent.decoded(func(agent string) string { return unpercent(unpercent(agent)) }),
			"sc-content-type": contentType.decoded(unpercent), "x-forwarded-for": forwarded.decoded(unpercent),
			"x-edge-response-result-type": cacheStatus.ranked(1),
		}
	}
	// In standard logs, cs(Host) is the distribution's own name. In real-time logs, x-host-header is.
	registerDialect(dialect{
		format: "cloudfront",
		marks:  "cs-uri-stem+x-edge-location cs-uri-stem+x-host-header cs-uri-stem+x-edge-result-type",
		names:  names("x-host-header"),
	})
	realTime := dialect{
		format: "cloudfront-realtime",
		marks:  "cs-uri-stem+x-edge-location+c-ip-version",
		names:  names("cs-host"),
	}
	// With every field chosen. s-ip came later, and more are added to the end now and then.
	const fields = `<time-to-first-byte> <sc-status> <sc-bytes> <cs-method> <_protocol> <cs-host> <cs-uri-stem> <_received> <_edge> <_id> <_distribution> ` +
		`<time-taken> <_version> <_ip_version> <cs-user-agent> <cs-referer> <_cookie> <cs-uri-query> <x-edge-response-result-type> <x-forwarded-for> ` +
		`<_tls> <_cipher> <x-edge-result-type> <_fle_fields> <_fle_status> <sc-content-type> <sc-content-len> <_from> <_to> <_port> ` +
		`<x-edge-detailed-result-type> <_rest>`
	for _, head := range []string{"<timestamp> <c-ip> ", "<timestamp> <c-ip> <_server> "} {
		realTime.layouts = append(realTime.layouts, strings.ReplaceAll(head+fields, " ", "\t"))
	}
	registerDialect(realTime)
}

// unescapeOnce undoes CloudFront's escaping of a URL's own escapes.
func unescapeOnce(url string) string { return strings.ReplaceAll(url, "%25", "%") }
