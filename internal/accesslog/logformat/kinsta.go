package logformat

// Kinsta's nginx, which logs the end. Kinsta does not document every field, nor whether the size counts headers.
func init() {
	const request = `<host> <client> [<end>] <method> "<url>" <_protocol> <status> "<referer>" "<user_agent>" <_peer> "<_script>" <_> <_> `
	registerDialect(dialect{
		format:  "kinsta",
		layouts: []string{request + `<bytes> <duration_s> <_upstream_time>`},
	})
}
