package logformat

import "testing"

var numericExamples = []example{
	{"7 3 142 200 368 1", "numeric 00:00:03 0s 7 GET /142 200 368"},
	{"7\t3.25\t142\t304\t0\t0\t51", "numeric 00:00:03.25 0s 7 GET server51.example/142 304 0 uncacheable"},
	// The first two lines of the example in Davison's section 8.2.2.
	{"46 846890365.49576 142 200 368 1 51 -1 -1 0.796008", "numeric 23:19:25.49576 0s 46 GET server51.example/142 200 368 delay=796.008µs"},
	{"21 846890365.508394 143 200 10980 1 23 -1 833504726 3.505611",
		"numeric 23:19:25.508394 0s 21 GET server23.example/143 200 10980 modified=833504726 delay=3.505611ms"},
	{"  1 1e3 2 200 -1 1 1 250 -1 -1 # a remark", "numeric 00:16:40 250ms 1 GET server1.example/2 200 0 unsized"},
	{"1 1 1 200 5 1 1 250", string(badColumns)},
	{"1 1 1 5 200 1", string(badStatus)},
	{"1 1 1 200 5 2", string(Unknown)},
}

func TestNumeric(t *testing.T) { check(t, "", numericExamples...) }

func FuzzNumeric(f *testing.F) { fuzzLines(f, numericExamples) }
