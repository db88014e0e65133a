package logformat

// Nginx Proxy Manager, whose proxy hosts have one layout and whose redirection hosts have another.
func init() {
	const request = `$status - $request_method $scheme $host "$request_uri" [Client $remote_addr] [Length $body_bytes_sent] [Gzip $gzip_ratio] `
	const headers = `"$http_user_agent" "$http_referer"`
	registerDialect(dialect{
		format: "nginx-proxy-manager",
		layouts: []string{
			`[$time_local] $upstream_cache_status $upstream_status ` + request + `[Sent-to $server] ` + headers,
			`[$time_local] ` + request + headers,
		},
	})
}
