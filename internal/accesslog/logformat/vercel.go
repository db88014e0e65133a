package logformat

// Vercel's log drains. A request has a line for each message of its function,
// and each repeats the request under "proxy". Lines without that are from builds.
func init() {
	registerDialect(dialect{
		format: "vercel",
		marks:  "projectId+deploymentId+source projectId+proxy.path",
		names: map[string]*field{
			"proxy.timestamp": startTime, "proxy.clientIp": client, "proxy.method": method, "proxy.host": host.ranked(1), "proxy.path": target,
			"proxy.statusCode": status.ranked(1), "proxy.responseByteSize": someSize, "proxy.referer": referer, "proxy.userAgent": userAgent,
			"proxy.vercelCache": cacheStatus, "requestId": {slot: repeatSlot},
			"path": nil, // the function's, as in /blog/[slug]
		},
		finish: func(e *Entry) Reason {
			if !e.hasURL() {
				return OtherMessage
			}
			return ""
		},
	})
}
