package cache

import (
	"net/http"
	"slices"
	"testing"
	"time"
)

const sec = time.Second

// RFC 9111, 4.2: a response is fresh while its lifetime is greater than its age.
func TestRFC9111Section4_2FreshEndsWhenAgeReachesLifetime(t *testing.T) {
	f := Freshness{Born: 10 * sec, Lifetime: 60 * sec}
	if !f.Fresh(70*sec-1) || f.Fresh(70*sec) || f.Age(25*sec) != 15*sec || f.Age(5*sec) != 0 {
		t.Errorf("%+v is fresh at the wrong times", f)
	}
	if (Freshness{Born: 10 * sec}).Fresh(10 * sec) {
		t.Error("a lifetime of zero is fresh on arrival")
	}
}

func TestACapCountsFromReceiptAndNeverLengthens(t *testing.T) {
	// The response is 20 s old, and so has 40 s left.
	for limit, left := range map[time.Duration]int64{0: 40, 7 * sec: 7, 50 * sec: 40} {
		capped := Freshness{Born: -20 * sec, Lifetime: 60 * sec}.Capped(0, limit)
		if got := capped.Lifetime - capped.Age(0); got != time.Duration(left)*sec {
			t.Errorf("capped at %v, it has %v left, want %d s", limit, got, left)
		}
	}
}

// The names are the RFC's. The request leaves at 100 s and the response arrives at 103 s.
func TestRFC9111Section4_2_3AgeOfALaterExchange(t *testing.T) {
	for response, correctedInitialAge := range map[string]time.Duration{
		"Age: 20": 23 * sec, // age_value + response_delay
		"Age: 20 | Date: Thu, 08 Aug 2030 12:01:00 GMT": 43 * sec, // apparent_age
	} {
		terms := Rules{Epoch: noon}.Judge(Exchange{Status: 200, Response: fields("CC: max-age=60 | " + response), Asked: 100 * sec, Received: 103 * sec})
		if got := terms.Freshness.Age(110 * sec); got != correctedInitialAge+7*sec {
			t.Errorf("%s: the age is %v after 7 s in the cache", response, got)
		}
	}
}

// judged is the terms of a 200 that arrives at noon.
func judged(rules Rules, request, response string) Terms {
	rules.Epoch = noon
	return rules.Judge(Exchange{Request: fields(request), Status: 200, Response: fields(response)})
}

func TestRFC9111Section3WhoMayStore(t *testing.T) {
	const user = "Authorization: Basic x"
	private := Rules{}
	for _, c := range []struct {
		rules             Rules
		request, response string
		storable          bool
	}{
		// Section 3.5.
		{shared, user, "CC: max-age=9", false}, {private, user, "CC: max-age=9", true}, {shared, user, "CC: max-age=9, public", true},
		{shared, user, "CC: s-maxage=9", true}, {shared, user, "CC: max-age=9, must-revalidate", true},
		// Sections 4.1 and 5.2.1.5.
		{shared, "", "CC: max-age=9 | Vary: a", true}, {shared, "", "CC: max-age=9 | Vary: *, a", false},
		{private, "CC: no-store", "CC: max-age=9", false},
		// What is meant for one user is not shared.
		{shared, "", "Set-Cookie: a | CC: max-age=9", false}, {private, "", "Set-Cookie: a | CC: max-age=9", true},
		{shared, "", "Set-Cookie: a | CC: max-age=9, private=set-cookie", true},
		{shared, "Cookie: a=1", `ETag: "1"`, false}, {private, "Cookie: a=1", `ETag: "1"`, true},
		{shared, "X-Api-Key: 1", `ETag: "1"`, false}, {shared, "Cookie: a=1", `ETag: "1" | CC: public`, true}, {shared, "Cookie: a=1", "CC: max-age=9", true},
		{shared, "", "Surrogate-Control: no-store | CC: max-age=9", false}, {private, "", "Surrogate-Control: no-store | CC: max-age=9", true},
		{shared, "", "Surrogate-Control: max-age=1 | CC: max-age=9", true},
		// A response that is stale on arrival is kept only if something could use it.
		{shared, "", "CC: max-age=0", false}, {shared, "", `CC: max-age=0 | ETag: "1"`, true},
		{shared, "", "CC: max-age=0 | Last-Modified: Sat, 01 Jan 2000 00:00:00 GMT", true},
		{shared, "", "CC: max-age=0, stale-while-revalidate=9", true}, {shared, "", "CC: max-age=0, stale-if-error=9", true},
	} {
		if got := judged(c.rules, c.request, c.response).Storable; got != c.storable {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestRFC9111Section3MethodsAndStatuses(t *testing.T) {
	const stated, guessed = "CC: max-age=9", "Last-Modified: Thu, 08 Aug 2030 11:00:00 GMT"
	for method, storable := range map[string][2]bool{"GET": {true, true}, "POST": {true, false}, "HEAD": {}, "PUT": {}} {
		for i, response := range []string{stated, guessed} {
			if got := (Rules{Epoch: noon}).Judge(Exchange{Method: method, Status: 200, Response: fields(response)}).Storable; got != storable[i] {
				t.Errorf("%s with %s: got %v", method, response, got)
			}
		}
	}
	// To a private cache, "private" marks any status as cacheable.
	checkLeft(t, Rules{}, 302, map[string]int64{guessed: unstored, guessed + " | CC: private": 360})
}

func TestRFC9111Section5_2_2FieldsThatADirectiveNames(t *testing.T) {
	const response = `CC: max-age=9, no-cache="x-a, X-B", private=x-c`
	for rules, want := range map[Rules][]string{{}: {"X-A", "X-B"}, shared: {"X-A", "X-B", "X-C"}} {
		if terms := judged(rules, "", response); !slices.Equal(terms.Withheld, want) || terms.Freshness.Lifetime != 9*sec {
			t.Errorf("%+v: %+v", rules, terms)
		}
	}
	checkLeft(t, shared, 200, map[string]int64{
		`CC: max-age=9, private="x-a`: unstored, `CC: max-age=9, private=x-a"`: unstored, `CC: max-age=9, private="`: unstored,
		`CC: a="\", max-age=99, ", max-age=9`: 9, `CC: a=\, max-age=9`: 9, `CC: max-age="99`: 0, `CC: max-age=99"`: 0,
	})
	if terms := judged(shared, "", `CC: max-age=9, no-cache="" | ETag: "1"`); terms.Withheld != nil || !terms.MustValidate() {
		t.Errorf("an empty list of fields is not about the whole response: %+v", terms)
	}
	if !Private(fields("CC: max-age=9, private")) || Private(fields(`CC: private="x-a"`)) {
		t.Error("private is misread")
	}
}

func TestASpaceBeforeTheEqualsSignIsReadAtItsMostRestrictive(t *testing.T) {
	checkLeft(t, shared, 200, map[string]int64{"CC: max-age=9, private =x-a": unstored, "CC: max-age=9, s-maxage =99": 0})
}

func TestRFC9111Section4_2_1ExpiresIsAStatedLifetime(t *testing.T) {
	const inAMinute = "Expires: Thu, 08 Aug 2030 12:01:00 GMT"
	checkLeft(t, shared, 302, map[string]int64{inAMinute: 60, inAMinute + " | Last-Modified: Sat, 01 Jan 2000 00:00:00 GMT": 60})
}

func TestCredentialsAreNamedOnceAndInOrder(t *testing.T) {
	got := Credentials(fields("Cookie: b=1; a=2 | Cookie: b=3 | Authorization: x | Accept: y"))
	if want := []string{"Authorization:", "a", "b"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestRFC9111Section1_2_2LargeSecondsAreCut(t *testing.T) {
	checkLeft(t, shared, 200, map[string]int64{
		"CC: max-age=2147483639": 1<<31 - 9, "CC: max-age=2147483647": 1<<31 - 1, "CC: max-age=2147483649": 1 << 31, "CC: max-age=1/": 0, "CC: max-age=1:": 0,
	})
}

func TestRFC9213TheTargetedFieldReplacesTheOthers(t *testing.T) {
	checkLeft(t, Rules{Shared: true, CDN: true}, 200, map[string]int64{
		"CDN-CC: public | Expires: Thu, 08 Aug 2030 12:01:00 GMT": 0, "Expires: Thu, 08 Aug 2030 12:01:00 GMT": 60,
		"CDN-CC: max-age=9, no-store=?0": 9, "CDN-CC: max-age=9 | CC: no-store": 9, "CDN-CC: max-age=-9": 0, "CDN-CC: ( | CC: max-age=9": 9,
	})
}

func TestRFC9111Section4AndRFC5861Reuse(t *testing.T) {
	const plain, refreshing = "max-age=60", "max-age=60, stale-while-revalidate=30"
	for _, c := range []struct {
		response, request string
		age               time.Duration
		want              Use
	}{
		{plain, "", 60*sec - 1, Serve}, {plain, "", 60 * sec, Validate},
		{refreshing, "", 60*sec - 1, Serve}, {refreshing, "", 60 * sec, ServeAndRefresh},
		{refreshing, "", 90*sec - 1, ServeAndRefresh}, {refreshing, "", 90 * sec, Validate},
		// The request's directives (5.2.1).
		{plain, "no-cache", 0, Validate}, {plain, "max-age=0", 0, Validate},
		{plain, "max-age=20", 19 * sec, Serve}, {plain, "max-age=20", 21 * sec, Validate},
		{plain, "min-fresh=20", 40 * sec, Serve}, {plain, "min-fresh=20", 40*sec + 1, Validate},
		{plain, "max-stale=20", 80 * sec, Serve}, {plain, "max-stale=20", 80*sec + 1, Validate}, {plain, "max-stale", forever, Serve},
		{refreshing, "max-stale=5", 70 * sec, Validate}, {refreshing, "max-age=100", 70 * sec, Validate},
		// What forbids a stale answer (4.2.4).
		{refreshing + ", must-revalidate", "", 59 * sec, Serve}, {refreshing + ", must-revalidate", "max-stale", 60 * sec, Validate},
		{refreshing + ", proxy-revalidate", "", 60 * sec, Validate}, {refreshing + ", s-maxage=60", "", 60 * sec, Validate},
		{refreshing + ", no-cache", "", 0, Validate},
	} {
		terms := judged(shared, "", "CC: "+c.response)
		if got := terms.Use(ReadWishes(fields("CC: "+c.request)), c.age); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
	if terms := judged(Rules{}, "", "CC: s-maxage=1, proxy-revalidate, "+refreshing); terms.MustValidate() || terms.Use(Wishes{}, 70*sec) != ServeAndRefresh {
		t.Errorf("a private cache obeys directives for shared ones: %+v", terms)
	}
}

func TestRFC9111Section5_2_1RequestDirectives(t *testing.T) {
	for request, reload := range map[string]bool{"": false, "CC: no-cache": true, "CC: max-age=0": true, "CC: max-age=1": false, "CC: no-store": false} {
		if got := ReadWishes(fields(request)).Reload(); got != reload {
			t.Errorf("%q: reload is %v", request, got)
		}
	}
	if w := ReadWishes(fields("CC: no-store | CC: only-if-cached")); !w.NoStore || !w.OnlyIfCached {
		t.Errorf("%+v", w)
	}
}

func TestRFC5861Section4StaleIfError(t *testing.T) {
	const (
		plain, covered = "max-age=60", "max-age=60, stale-if-error=30"
		unreachable    = 0
		grace          = 100 * sec
	)
	for _, c := range []struct {
		response, request string
		status            int
		age               time.Duration
		want              bool
	}{
		{covered, "", 500, 90*sec - 1, true}, {covered, "", 500, 90 * sec, false},
		{covered, "", 502, 70 * sec, true}, {covered, "", 503, 70 * sec, true}, {covered, "", 504, 70 * sec, true},
		{covered, "", 501, 70 * sec, false}, {covered, "", 404, 70 * sec, false}, {covered + ", must-revalidate", "", 500, 70 * sec, false},
		{plain, "stale-if-error=30", 500, 70 * sec, true}, {plain, "", 500, 70 * sec, false}, {plain, "no-cache", 500, 10 * sec, false},
		// The operator's grace counts only if upstream is unreachable, and neither side has set terms of its own.
		{plain, "", unreachable, 160*sec - 1, true}, {plain, "", unreachable, 160 * sec, false},
		{covered, "", unreachable, 70 * sec, true}, {covered, "", unreachable, 95 * sec, false}, {"max-age=0", "", unreachable, sec, false},
		{plain, "no-cache", unreachable, 70 * sec, false}, {plain, "max-age=5", unreachable, 70 * sec, false}, {plain, "min-fresh=5", unreachable, 70 * sec, false},
	} {
		terms := judged(shared, "", `ETag: "1" | CC: `+c.response)
		if got := terms.Covers(c.status, ReadWishes(fields("CC: "+c.request)), grace, c.age); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestRFC9110Section7_6_1HopByHopFields(t *testing.T) {
	h := fields("Connection: x-a, Keep-Alive | X-A: 1 | X-B: 2 | Keep-Alive: 5 | TE: trailers | Proxy-Authorization: x")
	if StripHopByHop(h); !sameFields(h, http.Header{"X-B": {"2"}}) {
		t.Errorf("left %v", h)
	}
}
