package hint

import (
	"fmt"
	"net/http"
	"reflect"
	"testing"
	"time"
)

func TestIsPrefetch(t *testing.T) {
	for _, c := range []struct {
		field, value string
		want         bool
	}{
		{"Sec-Purpose", "prefetch", true}, {"Sec-Purpose", "prefetch;prerender", true}, {"Sec-Purpose", "other, prefetch;anonymous-client-ip", true},
		{"Purpose", "Prefetch", true}, {"X-moz", "prefetch", true},
		{"X-Sec-Purpose", "prefetch", true}, {"Next-Router-Prefetch", "2", true}, {"x-middleware-prefetch", "1", true}, {"HX-Preloaded", "true", true},
		{"Sec-Purpose", "prefetching", false}, {"Sec-Purpose", "other;prefetch", false}, {"Accept", "prefetch", false},
	} {
		h := http.Header{}
		if h.Set(c.field, c.value); IsPrefetch(h) != c.want {
			t.Errorf("%s: %s is not %v", c.field, c.value, c.want)
		}
	}
}

func TestSavesData(t *testing.T) {
	for value, want := range map[string]bool{"on": true, "x; On": true, "off": false, "": false} {
		if SavesData(http.Header{"Save-Data": {value}}) != want {
			t.Errorf("Save-Data: %s is not %v", value, want)
		}
	}
}

func TestMarksOnTheWire(t *testing.T) {
	h := http.Header{}
	Marks{Client: "ann", Prefetch: true, Warmup: true, Reports: []Report{{"/a", 1500700 * time.Microsecond}, {"/not safe", 0}, {"/b", -time.Second}}}.Set(h)
	want := http.Header{
		"Prefetch-Client": {"ann"}, "Sec-Purpose": {"prefetch"}, "Prefetch-Warmup": {"?1"}, "Prefetch-Hits": {"</a>;ago=1500, </b>;ago=0"},
	}
	if !reflect.DeepEqual(h, want) {
		t.Errorf("the header is %v", h)
	}
	if RemoveMarks(h); len(h) != 1 || !IsPrefetch(h) {
		t.Errorf("without the testbed's fields it is %v", h)
	}
}

func TestOnlyTheLatestReportsTravel(t *testing.T) {
	var m Marks
	for i := range MaxReports + 10 {
		m.Reports = append(m.Reports, Report{URL: fmt.Sprint("/", i)})
	}
	h := http.Header{}
	if m.Set(h); !reflect.DeepEqual(ReadMarks(h).Reports, m.Reports[10:]) || m.Bytes() != wireBytes(h) {
		t.Errorf("%v was counted as %d bytes", h, m.Bytes())
	}
}

func TestAReportIsDatedAsItTravels(t *testing.T) {
	a := Reported(Report{"/a", 2500900 * time.Microsecond}, "ann", time.UnixMilli(10_000))
	if !a.Time.Equal(time.UnixMilli(7500)) || !a.Reported || a.URL != "/a" || a.Client != "ann" {
		t.Errorf("the access is %+v", a)
	}
}

func FuzzMarks(f *testing.F) {
	f.Add("</a>;ago=15, </b>;ago=-1, <c>;ago=1, </d>;ago=9223372036854775807", "prefetch")
	f.Fuzz(func(t *testing.T, hits, purpose string) {
		m := ReadMarks(http.Header{HitsField: {hits}, "Sec-Purpose": {purpose}, ClientField: {"ann"}})
		h := http.Header{}
		if m.Set(h); !reflect.DeepEqual(ReadMarks(h), m) || m.Bytes() != wireBytes(h) {
			t.Errorf("%+v was written as %v, and counted as %d bytes", m, h, m.Bytes())
		}
	})
}
