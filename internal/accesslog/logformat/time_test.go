package logformat

import (
	"math/rand/v2"
	"testing"
	"time"
)

// Package time is the twin: what it writes, we must read.
func TestTimesInEverySpelling(t *testing.T) {
	layouts := []string{
		"02/Jan/2006:15:04:05 -0700", "[02/Jan/2006:15:04:05.000 -0700]", time.RFC3339Nano, "2006-01-02 15:04:05,000-07:00", time.RFC1123Z,
		"2006/01/02 15:04:05 -0700 MST", "2.1.2006 15:04:05 -07:00", "January 2, 2006 3:04:05 PM -0700", "02-Jan-2006 15:04:05 GMT-0700", time.RubyDate,
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		zone := time.FixedZone("X", (random.IntN(105)-48)*15*60)
		want := time.Unix(86400+random.Int64N(lastSecond-2*86400), 0).In(zone)
		for _, layout := range layouts {
			var order DateOrder
			if got, why := readTime(want.Format(layout), someTime, &order); why != "" || got != (moment{unixNano: want.UnixNano()}) {
				t.Fatalf("%s: got %v %s", want.Format(layout), time.Unix(0, got.unixNano).In(zone), why)
			}
		}
	}
}

func TestTimesByName(t *testing.T) {
	const noon = 1751371200e9
	for text, want := range map[string]int64{
		"1751371200": noon, "1751371200.5": noon + 5e8, "1751371200500": noon + 5e8, "1751371200500000": noon + 5e8, "1751371200500000000": noon + 5e8,
		"20250701120000": noon, "20250701T120000Z": noon, "Tue Jul  1 14:00:00 CEST 2025": noon, "2025-07-01 08:00 EDT": noon, "7/13/25 12:00 AM": noon + 11.5*86400e9,
		"2025-07-01 12:00 CST": 0, "2025-02-29 12:00": 0, "2025-07-01 24:00": 0, "2025-07-01 12:00 +2500": 0, "12:00:00": 0, "Jul 1 12:00:00": 0, "20250701": 0, "1.75137E+09": 0,
	} {
		if got, why := readTime(text, someTime, new(DateOrder)); got.unixNano != want || (why == "") != (want != 0) {
			t.Errorf("%s: got %d %q, want %d", text, got.unixNano, why, want)
		}
	}
}

func TestAmbiguousDateFollowsTheOrderGiven(t *testing.T) {
	for layout, want := range map[string]time.Month{"day-first": time.February, "month-first": time.January} {
		s, _ := NewScanner(layout)
		if e, why := scanLast(s, "time,url\n01/02/2025 12:00,/a"); why != "" || time.Unix(0, e.Start).UTC().Month() != want {
			t.Errorf("%s: got %v %s", layout, time.Unix(0, e.Start), why)
		}
	}
}

// The general reader is the twin. Brackets make readTime pass the short cut by.
func FuzzCommonTime(f *testing.F) {
	for _, seed := range []string{"29/Feb/2024:23:59:60 -0930", "31/Dec/1999:00:00:00 +1400", "29/Feb/2025:12:00:00 +0000", "01/Jul/2025:24:00:00 +0000", "01/Jul/2025:12:00:0x +0000"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, ok := readCommonTime(text); ok {
			if want, why := readTime("["+text+"]", someTime, new(DateOrder)); got != want || why != "" {
				t.Errorf("%s: got %v, want %v %s", text, got, want, why)
			}
		}
	})
}
