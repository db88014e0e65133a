package logformat

import "testing"

const (
	iisFields = "#Software: Microsoft Internet Information Services 10.0\n" +
		"#Fields: date time s-ip cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip cs(User-Agent) cs(Referer) sc-status sc-substatus sc-win32-status time-taken\n"
	cloudFrontFields = "#Fields: date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs(Referer) cs(User-Agent) " +
		"cs-uri-query x-host-header time-taken x-forwarded-for x-edge-detailed-result-type sc-content-type sc-content-len\n"
)

var w3cExamples = []example{
	{iisFields + `2025-07-01 12:00:02 10.0.0.4 GET /a.aspx id=4 443 CORP\jo 192.0.2.1 Mozilla/5.0+(Windows) https://a.example/ 200 0 0 1500`,
		"w3c 12:00:00.5 1.5s 192.0.2.1 GET /a.aspx?id=4 200 0 unsized from=https://a.example/ agent=Mozilla/5.0 (Windows)"},
	{iisFields + "#Fields: c-ip sc-bytes cs-host cs-uri date time sc-status time-taken cs(User-Agent)\n" + `192.0.2.1 700 a.example /a 2025-07-01 12:00:01 304 0.25 "A ""B"""`,
		`w3c 12:00:00.75 250ms 192.0.2.1 GET a.example/a 304 700 +headers agent=A "B"`},
	{cloudFrontFields + "2025-07-01\t12:00:02\tFRA56\t900\t192.0.2.1\tGET\td1.cloudfront.example\t/a%2520b\t200\t\tA%20(B)\tq=1\ta.example\t2\t-\tMiss\ttext/html;%20charset=utf-8\t500",
		"cloudfront 12:00:00 2s 192.0.2.1 GET a.example/a%20b?q=1 200 900 +headers body=500 type=text/html; charset=utf-8 agent=A (B)"},
	{cloudFrontFields + "2025-07-01\t12:00:00\tFRA56\t900\t192.0.2.1\tGET\td1.cloudfront.example\t/a\t200\t-\t-\t-\t-\t0.000\t-\tClientCommError\t-\t5000",
		"cloudfront 12:00:00 0s 192.0.2.1 GET d1.cloudfront.example/a 200 900 +headers aborted"},
	{`{"date":"2025-07-01","time":"12:00:02","timestamp(ms)":"1751371202250","x-edge-location":"FRA56","c-ip":"192.0.2.1","cs-uri-stem":"/a","sc-status":"200","sc-bytes":"900","time-taken":"2.000"}`,
		"cloudfront 12:00:00.25 2s 192.0.2.1 GET /a 200 900 +headers"},
	{iisFields + `2025-07-01 12:00:02 10.0.0.4 GET /a.aspx id=4 443`, string(badColumns)},
}

func TestW3C(t *testing.T) { check(t, "", w3cExamples...) }

func FuzzW3C(f *testing.F) { fuzzLines(f, w3cExamples) }
