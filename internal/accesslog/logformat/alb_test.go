package logformat

import "testing"

var balancerExamples = []example{
	{`h2 2025-07-01T12:00:02.000000Z app/web/50dc 192.0.2.1:2817 10.0.0.1:80 0.000 0.100 0.000 200 200 34 366 "GET https://a.example:443/a?b HTTP/2.0" "A B" ` +
		`ECDHE TLSv1.2 arn:aws:x "Root=1-5" "a.example" "-" 0 2025-07-01T12:00:00.500000Z "forward" "-" "-" "10.0.0.1:80" "200" "-" "-" TID_1`,
		"alb 12:00:00.5 1.5s 192.0.2.1 GET a.example/a?b 200 366 +headers agent=A B"},
	{`http 2025-07-01T12:00:01.000000Z app/web/50dc 2001:db8::1:2817 - 0.25 0.25 -1 502 - 34 366 "GET http://a.example:80/ HTTP/1.1" "-" - -`,
		"alb 12:00:00.5 500ms 2001:db8::1 GET a.example/ 502 366 +headers"},
	{`2025-07-01T12:00:00.000000Z web 192.0.2.1:2817 10.0.0.1:80 0.001 0.002 0.003 200 200 0 29 "GET http://a.example:80/ HTTP/1.1" "A" - -`,
		"elb 12:00:00 6ms 192.0.2.1 GET a.example/ 200 29 agent=A"},
	{`2025-07-01T12:00:00.000000Z web 192.0.2.1:2817 10.0.0.1:80 0.001 0.002 0.003 - - 82 305 "- - - " "-" - -`,
		"elb 12:00:00 6ms 192.0.2.1 -  0 305 skip: malformed request"},
}

func TestLoadBalancer(t *testing.T) { check(t, "", balancerExamples...) }

func FuzzLoadBalancer(f *testing.F) { fuzzLines(f, balancerExamples) }
