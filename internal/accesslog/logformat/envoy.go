package logformat

import (
	"cmp"
	"regexp"
	"strings"
)

// Envoy's access log, as text or JSON, with Istio's versions of it, and the
// syntax of its format strings. Its time is the start and its size the body's.
func init() {
	const (
		head   = `[%START_TIME%] "%REQ(:METHOD)% %REQ(X-ENVOY-ORIGINAL-PATH?:PATH)% %PROTOCOL%" %RESPONSE_CODE% %RESPONSE_FLAGS% `
		middle = `%BYTES_RECEIVED% %BYTES_SENT% %DURATION% %RESP(X-ENVOY-UPSTREAM-SERVICE-TIME)% "%REQ(X-FORWARDED-FOR)%" "%REQ(USER-AGENT)%" ` +
			`"%REQ(X-REQUEST-ID)%" "%REQ(:AUTHORITY)%" "%UPSTREAM_HOST%"`
		istioTail = ` %UPSTREAM_CLUSTER% %UPSTREAM_LOCAL_ADDRESS% %DOWNSTREAM_LOCAL_ADDRESS% %DOWNSTREAM_REMOTE_ADDRESS% %REQUESTED_SERVER_NAME%`
	)
	registerDialect(dialect{
		format: "envoy",
		layouts: []string{
			head + `%RESPONSE_CODE_DETAILS% %CONNECTION_TERMINATION_DETAILS% "%UPSTREAM_TRANSPORT_FAILURE_REASON%" ` + middle + istioTail,
			head + `"%DYNAMIC_METADATA(istio.mixer:status)%" "%UPSTREAM_TRANSPORT_FAILURE_REASON%" ` + middle + istioTail, // before Istio 1.9
			head + middle,
		},
	})
	registerDialect(dialect{
		format: "envoy-json",
		marks:  "response_flags downstream_remote_address upstream_service_time",
		names: map[string]*field{
			"timestamp time": startTime.ranked(1), "duration": milliseconds, "bytes_sent": bodySize, "response_flags": envoyFlags,
			"path x-envoy-origin-path x-envoy-original-path":                   target,
			"upstream_service_time x-envoy-upstream-service-time":              delayMillis,
			"downstream_remote_address downstream_remote_address_without_port": client,
		},
	})
}

// envoyFlags has DC if the client closed the connection.
var envoyFlags = aborted.decoded(func(flags string) string {
	if strings.Contains(","+flags+",", ",DC,") {
		return "yes"
	}
	return ""
})

// envoyOperators are those that matter and name no header.
var envoyOperators = map[string]*field{
	"START_TIME": startTime, "DURATION": milliseconds, "RESPONSE_CODE": status, "BYTES_SENT": bodySize, "RESPONSE_FLAGS": envoyFlags, "PATH": target,
	"DOWNSTREAM_REMOTE_ADDRESS": client, "DOWNSTREAM_REMOTE_ADDRESS_WITHOUT_PORT": client, "DOWNSTREAM_DIRECT_REMOTE_ADDRESS": otherClient,
	"RESPONSE_DURATION": delayMillis.ranked(-1),
}

// envoyHeaders are its own, by plainName.
var envoyHeaders = map[string]*field{
	"method": method, "path": target, "xenvoyoriginalpath": target, "authority": host, "xenvoyupstreamservicetime": delayMillis,
}

var envoyOperator = regexp.MustCompile(`%([A-Z_]+)(?:\(([^)]*)\))?(?::\d+)?%`)

func parseEnvoyLayout(text string) (*layout, error) {
	text = strings.TrimSpace(strings.NewReplacer(`\"`, `"`, `\n`, "", `\t`, "\t").Replace(text))
	l, done := &layout{name: "envoy-layout"}, 0
	for _, at := range envoyOperator.FindAllStringIndex(text, -1) {
		m := envoyOperator.FindStringSubmatch(text[at[0]:at[1]])
		p := part{code: m[0], field: envoyOperators[m[1]], number: m[1] == "BYTES_RECEIVED"}
		first, _, _ := strings.Cut(m[2], "?")
		switch header := plainName(first); m[1] {
		case "REQ", "REQUEST_HEADER":
			p.field = cmp.Or(envoyHeaders[header], requestHeaders[header])
		case "RESP", "RESPONSE_HEADER":
			p.field = cmp.Or(envoyHeaders[header], replyHeaders[header])
		}
		l.addText(text[done:at[0]])
		l.add(p)
		done = at[1]
	}
	l.addText(text[done:])
	return l, nil
}
