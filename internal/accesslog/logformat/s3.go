package logformat

// Amazon S3's server access log. Its time is the start and its size the body's.
// Fields have been added to its end over the years, the Host header among them.
func init() {
	const request = `<_owner> <server_name> [<start>] <client> <_requester> <_id> <_operation> <_key> "<request>" <status> <_error> ` +
		`<body_bytes> <_object_size> <duration_ms> <ttfb_ms> `
	d := dialect{format: "s3"}
	for _, ending := range []string{` <_version> <_host_id> <_signature> <_cipher> <_auth> <host> <_rest>`, ` <_rest>`, ``} {
		for _, headers := range []string{`"<referer>" "<user_agent>"`, `- "<user_agent>"`, `- -`} {
			d.layouts = append(d.layouts, request+headers+ending)
		}
	}
	registerDialect(d)
}
