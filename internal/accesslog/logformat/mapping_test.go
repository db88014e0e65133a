package logformat

import (
	"slices"
	"strings"
	"testing"
)

const ownNames = "start=at, client=who.addr, url=Größe, status=how, duration_ms=took, _=size"

var mappedExamples = []example{
	{`{"at":1751371200,"time":9,"client":"shop","who":{"addr":"192.0.2.1"},"größe":"/a","how":200,"took":45,"size":"XL"}`, "json 12:00:00 45ms 192.0.2.1 GET /a 200 0 unsized"},
	{"At;Who.Addr;Größe;How;Bytes\n1751371200;192.0.2.1;/a;200;5", "csv 12:00:00 0s 192.0.2.1 GET /a 200 5"},
}

func TestAMappingOutranksTheUsualNames(t *testing.T) {
	check(t, ownNames, mappedExamples...)
	check(t, "url=link", example{"time=1751371200 link=/a", "key-value 12:00:00 0s  GET /a 200 0 unsized"})
	check(t, "month-first, time=at", example{"at,url\n07/01/2025 12:00,/a", "csv 12:00:00 0s  GET /a 200 0 unsized"})
	check(t, "client=properties.socketIp", example{`{"time":1751371200,"properties":{"clientIp":"192.0.2.9","socketIp":"192.0.2.1","url":"/a"}}`, "json 12:00:00 0s 192.0.2.1 GET /a 200 0 unsized"})
}

func TestMappedNamesThatALogLacksAreListed(t *testing.T) {
	s, _ := NewScanner(ownNames)
	e, _ := scanLast(s, mappedExamples[1].lines)
	if got := s.Unseen(e.Mapped); !slices.Equal(got, []string{"took"}) {
		t.Errorf("got %q", got)
	}
}

func TestMappingsThatCannotWorkAreRefusedWithTheCause(t *testing.T) {
	for mapping, cause := range map[string]string{
		"moment=at":        `no field is called "moment"`,
		"time=at url=link": "is not FIELD=NAME",
		"time=at,url":      `"url" is not FIELD=NAME`,
		"time=at,url=At":   "two meanings",
	} {
		if _, err := NewScanner(mapping); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", mapping, err, cause)
		}
	}
}

func FuzzMapping(f *testing.F) {
	for _, x := range mappedExamples {
		f.Add(ownNames, x.lines)
	}
	f.Fuzz(func(t *testing.T, mapping, lines string) {
		if s, err := NewScanner(mapping); err == nil {
			checkSound(t, s, lines)
		}
	})
}
