package logformat

import "testing"

var traefikExamples = []example{
	{`{"ClientAddr":"10.0.0.1:4711","ClientHost":"192.0.2.1, 10.0.0.2","DownstreamContentSize":5,"DownstreamStatus":200,"Duration":1500000000,"OriginContentSize":9,` +
		`"OriginStatus":0,"RequestAddr":"a.example:8080","RequestHost":"a.example","RequestMethod":"GET","RequestPath":"/a?b","StartLocal":"2025-07-01T14:00:00.25+02:00",` +
		`"downstream_Content-Type":"text/css","level":"info","msg":"","request_User-Agent":"A","time":"2025-07-01T12:00:01Z"}`,
		"traefik-json 12:00:00.25 1.5s 192.0.2.1 GET a.example:8080/a?b 200 5 type=text/css agent=A"},
	{`{"ClientHost":"192.0.2.1","DownstreamContentSize":5,"DownstreamStatus":200,"Duration":1000000000,"RequestMethod":"GET","RequestPath":"/","time":"2025-07-01T12:00:01Z"}`,
		"traefik-json 12:00:00 1s 192.0.2.1 GET / 200 5"},
}

func TestTraefik(t *testing.T) { check(t, "", traefikExamples...) }

func FuzzTraefik(f *testing.F) { fuzzLines(f, traefikExamples) }
