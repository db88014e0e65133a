package esi

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

func TestCapable(t *testing.T) {
	for line, want := range map[string]bool{
		Capability: true, "key=ESI/1.0": true, `a="Surrogate/1.0", b="Surrogate/1.0 ESI/1.0"`: true,
		`a="Surrogate/1.0"`: false, `a="ESI-Inline/1.0"`: false, "": false,
	} {
		if Capable(http.Header{CapabilityField: {line}}) != want {
			t.Errorf("%s: want %v", line, want)
		}
	}
}

func TestReadControl(t *testing.T) {
	for line, want := range map[string]Control{
		Delegation: {true, ""},
		`max-age=30+60, content="ESI/1.0 ESI-Inline/1.0"`: {true, "max-age=30, stale-if-error=60"},
		`content="ESI/1.0";other, max-age=5;other`:        {},
		`no-store, max-age=5;prefetchlab`:                 {false, "max-age=5"},
		`max-age=5, no-store-remote`:                      {false, "no-store"},
		`max-age=soon`:                                    {false, "no-store"},
	} {
		if got := ReadControl(http.Header{ControlField: {line}}); got != want {
			t.Errorf("%s: got %+v, want %+v", line, got, want)
		}
	}
}

func TestAPlanAsksForEachFragmentOnceInShortRequests(t *testing.T) {
	missing := []string{"/a,b?c=%2C"}
	for i := range 2000 {
		missing = append(missing, fmt.Sprint("/f/", i))
	}
	var asked []string
	plan := Plan(missing, "/batch")
	for _, r := range plan {
		targets, ok := ReadBatch(strings.TrimPrefix(r.Target, "/batch?"))
		if !ok || len(r.Target) > maxBatchTarget || !slices.Equal(targets, missing[r.From:r.To]) {
			t.Fatalf("%+v lists %v", r, targets)
		}
		asked = append(asked, targets...)
	}
	if !slices.Equal(asked, missing) || len(plan) != 4 { // they take 14,900 bytes
		t.Errorf("%d requests ask for %d fragments", len(plan), len(asked))
	}
	if got := append(Plan([]string{"/a"}, "/batch"), Plan([]string{"/a", "/b"}, "")...); !slices.Equal(got, []Request{{"/a", 0, 1}, {"/a", 0, 1}, {"/b", 1, 2}}) {
		t.Errorf("without a batch: %v", got)
	}
}

func TestAPageLastsAsLongAsItsFirstPartToExpire(t *testing.T) {
	var terms Terms
	terms.Add(cache.Freshness{Born: 0, Lifetime: time.Hour}, true)
	terms.Add(cache.Freshness{Born: 500 * time.Millisecond, Lifetime: time.Minute}, false)
	if got := terms.MaxAge(10 * time.Second); got != 50*time.Second || !terms.Private || terms.MaxAge(time.Hour) != 0 {
		t.Errorf("got %v, %+v", got, terms)
	}
}
