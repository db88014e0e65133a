package logformat

// The raw log of bunny.net's CDN. Its time is the end, and its size is all that was sent.
func init() {
	registerDialect(dialect{
		format:  "bunny",
		layouts: []string{`<cache_status>|<status>|<end>|<bytes_with_headers>|<_zone>|<client>|<referer>|<url>|<_edge>|<user_agent>|<_id>|<_rest>`},
	})
}
