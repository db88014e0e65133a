package cache

import (
	"maps"
	"net/http"
	"slices"
	"testing"
)

const (
	at11 = "Thu, 08 Aug 2030 11:00:00 GMT"
	at12 = "Thu, 08 Aug 2030 12:00:00 GMT"
)

func sameFields(a, b http.Header) bool { return maps.EqualFunc(a, b, slices.Equal) }

// checkPairs checks a rule on pairs of heads.
func checkPairs(t *testing.T, rule func(a, b http.Header) bool, want map[[2]string]bool) {
	t.Helper()
	for pair, holds := range want {
		if got := rule(fields(pair[0]), fields(pair[1])); got != holds {
			t.Errorf("%q: got %v", pair, got)
		}
	}
}

func TestRFC9111Section4_3_1SendingValidators(t *testing.T) {
	for stored, want := range map[string]string{
		`ETag: "1" | Last-Modified: ` + at11: `If-None-Match: "1" | If-Modified-Since: ` + at11,
		`ETag: "1"`:                          `If-None-Match: "1"`,
		"":                                   "",
	} {
		request := fields(`If-None-Match: "the client's" | If-Modified-Since: ` + at12)
		if SetConditions(request, fields(stored)); !sameFields(request, fields(want)) {
			t.Errorf("for %q: %v", stored, request)
		}
	}
}

func TestRFC9111Section4_3_2WhoEvaluatesACondition(t *testing.T) {
	for name, want := range map[string][2]bool{
		"If-None-Match": {true, false}, "If-Modified-Since": {true, false}, "If-Match": {false, true}, "If-Unmodified-Since": {false, true}, "If-Range": {},
	} {
		if h := fields(name + ": x"); [2]bool{Conditional(h), ForOrigin(h)} != want {
			t.Errorf("%s: by a cache %v, by the origin %v", name, Conditional(h), ForOrigin(h))
		}
	}
}

func TestRFC9111Section4_3_2NotModified(t *testing.T) {
	checkPairs(t, func(request, response http.Header) bool { return NotModified(request, 200, response, noon) }, map[[2]string]bool{
		{`If-None-Match: "2", W/"1"`, `ETag: "1"`}: true, {`If-None-Match: "1"`, `ETag: W/"1"`}: true, {`If-None-Match: "2"`, `ETag: "1"`}: false,
		{"If-None-Match: *", ""}: true, {"If-None-Match: W/", ""}: false, {`If-None-Match: "a\", "1"`, `ETag: "1"`}: true, {"", "Date: " + at11}: false,

		{"If-Modified-Since: " + at11, "Last-Modified: " + at11}:                                  true,
		{"If-Modified-Since: " + at11, "Last-Modified: " + at12}:                                  false,
		{"If-Modified-Since: " + at11, "Last-Modified: " + at11 + " | Date: " + at12}:             true,
		{"If-Modified-Since: " + at12, "Date: " + at11}:                                           true,
		{"If-Modified-Since: " + at12, ""}:                                                        false,
		{`If-None-Match: "2" | If-Modified-Since: ` + at12, `ETag: "1" | Last-Modified: ` + at11}: false,
	})
	for status, want := range map[int]bool{199: false, 204: true, 299: true, 301: false, 404: false} {
		if got := NotModified(fields("If-None-Match: *"), status, nil, noon); got != want {
			t.Errorf("%d: got %v", status, got)
		}
	}
}

func TestRFC9111Section4_3_4WhichCopyA304Confirms(t *testing.T) {
	checkPairs(t, Confirms, map[[2]string]bool{
		{`ETag: "1"`, `ETag: W/"1"`}: true, {`ETag: "2"`, `ETag: "1"`}: false, {"", `ETag: "1"`}: true, {`ETag: "1"`, ""}: true,
		{"Last-Modified: " + at11, "Last-Modified: " + at11}: true, {"Last-Modified: " + at12, "Last-Modified: " + at11}: false,
		{"", "Last-Modified: " + at11}: true, {"Last-Modified: " + at11, ""}: true,
		{`ETag: "1" | Last-Modified: ` + at12, `ETag: "1" | Last-Modified: ` + at11}: true,
	})
}

func TestRFC9111Section4_3_5WhichCopyAHeadDescribes(t *testing.T) {
	const stored = `ETag: "1" | Content-Length: 5 | Last-Modified: ` + at11
	checkPairs(t, Describes, map[[2]string]bool{
		{stored, stored}: true, {"", stored}: true,
		{`ETag: "2"`, stored}: false, {"Content-Length: 6", stored}: false, {"Last-Modified: " + at12, stored}: false,
	})
}

func TestRFC9111Section3_2UpdatingStoredFields(t *testing.T) {
	for _, c := range []struct{ stored, newer, want string }{
		{"A: 1 | B: 1 | Age: 9 | Content-Length: 5", "B: 2 | C: 2 | Content-Length: 0", "A: 1 | B: 2 | C: 2 | Content-Length: 5"},
		{`ETag: W/"1" | Age: 9`, `ETag: "1" | Age: 2 | Content-Length: 0`, `ETag: W/"1" | Age: 2`},
		{`ETag: "1"`, `ETag: W/"1"`, `ETag: W/"1"`},
	} {
		stored := fields(c.stored)
		if got := Updated(stored, fields(c.newer)); !sameFields(got, fields(c.want)) || !sameFields(stored, fields(c.stored)) {
			t.Errorf("%+v: got %v, and the stored fields are %v", c, got, stored)
		}
	}
}

func TestRFC9111Section4_4Invalidation(t *testing.T) {
	for method, unsafe := range map[string]bool{"": false, "GET": false, "HEAD": false, "OPTIONS": false, "TRACE": false, "POST": true, "UNKNOWN": true} {
		for status, succeeded := range map[int]bool{199: false, 200: true, 399: true, 400: false} {
			if got := Invalidates(method, status); got != (unsafe && succeeded) {
				t.Errorf("%s answered %d: got %v", method, status, got)
			}
		}
	}
}

func TestRFC9111Section4_1LanguagesAndKeys(t *testing.T) {
	const german = "Vary: Accept-Language | Content-Language: DE"
	variant := VariantOf(fields("Accept-Language: de, it"), fields(german))
	for accept, match := range map[string]bool{"de": true, "en;q=0.5, de;q=0.6": true, "de;q=0.5, en": false, "de, en": true, "de;q=0": false} {
		if got := variant.Matches(fields("Accept-Language: " + accept)); got != match {
			t.Errorf("%s: got %v", accept, got)
		}
	}
	if variant.Matches(nil) || VariantOf(nil, fields(german)).Matches(fields("Accept-Language: de")) {
		t.Error("a request with no Accept-Language matches one that has it")
	}
	if VariantOf(fields("Accept-Language: de, en"), fields("Vary: Accept-Language")).Matches(fields("Accept-Language: en, de")) {
		t.Error("servers take the order of languages as a ranking, so another order must not match")
	}
	key := func(request, response string) string { return VariantOf(fields(request), fields(response)).Key() }
	if key("A: 1", "") != "" || key("A: 1", "Vary: a") == key("A: 2", "Vary: a") || key("A: 1 | B: 2", "Vary: a, b") != key("A: 1 | B: 2 | C: 3", "Vary: B, A, a") {
		t.Error("keys do not follow the selected fields")
	}
}
