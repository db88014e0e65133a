package logformat

import "testing"

var csvExamples = []example{
	{"time,client,method,url,status,bytes\n2025-07-01T12:00:00Z,192.0.2.1,get,\"http://a.example/a,\"\"b\"\"\",200,5", "csv 12:00:00 0s 192.0.2.1 GET a.example/a,%22b%22 200 5"},
	{"Visits in July\nDate;Time;Client IP;Path;Status Code;Size (bytes);Duration (ms)\n01.07.2025;12:00:00;192.0.2.1;/a;200;12.345;1,5",
		"csv 12:00:00 1.5ms 192.0.2.1 GET /a 200 12345"},
	{"end_time\telapsed_s\tremote_addr\trequest\tstatus\tuser_agent\n1751371201\t0.5\t192.0.2.1\tGET /a HTTP/1.1\t200\t\"A\" B",
		`tsv 12:00:00.5 500ms 192.0.2.1 GET /a 200 0 unsized agent="A" B`},
	{",host,time,method,url,response,bytes\n0,pc.example,1751371200,GET,/a,200.0,5.0", "csv 12:00:00 0s pc.example GET /a 200 5"},
	{"request_time, ip, url, referer\n\"Jul 1, 2025 12:00 PM\" , 192.0.2.1 , /a, '=1+1, more", "csv 12:00:00 0s 192.0.2.1 GET /a 200 0 unsized from==1+1 extra"},
	{"time,zone,url\n2025-07-01 14:00,+02:00,/a", "csv 12:00:00 0s  GET /a 200 0 unsized"},
	{"time,url\n13/07/2025 11:00,/a\n01/07/2025 12:00,/a", "csv 12:00:00 0s  GET /a 200 0 unsized"},
	{"time,url,bytes,elapsed_ms\n1751371200,/a,NULL,NaN", "csv 12:00:00 0s  GET /a 200 0 unsized"},
	{"time,url\n01/07/2025 12:00,/a", string(AmbiguousDate)},
	{"time,url\n13/07/2025 12:00,/a\n07/14/2025 12:00,/a", string(badTime)},
	{"time,url\n2025-07-01,/a", string(badTime)},
	{"time,url\n45839.5,/a", string(badTime)},
	{"time,url,bytes\n1751371200,/a,1.5", string(badSize)},
	{"time,url,status\n1751371200,/a,b,200", string(badStatus)},
	{"time,url,status\n1751371200,/a", string(badColumns)},
	{"time,url,status\n2025-07-01T12:00:00Z,/a,OK", string(badStatus)},
	{"time,url,status\n,,", string(Blank)},
	{"time,url,status\ntime,url,status", string(Heading)},
}

func TestCSV(t *testing.T) { check(t, "", csvExamples...) }

func FuzzCSV(f *testing.F) { fuzzLines(f, csvExamples) }
