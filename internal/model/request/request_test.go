package request

import (
	"bufio"
	"bytes"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

func TestBytesIsTheLengthOfARequestThatParses(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	coin := func() bool { return rng.IntN(2) == 0 }
	for range 500 {
		r := Request{
			Marks: hint.Marks{Client: "ann", Prefetch: coin(), Prerender: coin(), Warmup: coin(), Reports: []hint.Report{{URL: "/x", Ago: time.Second}}[:rng.IntN(2)]},
			Hosts: []string{"a.example", "b.example:8080"}, Object: &workload.Object{Path: "/p?q", Host: workload.HostID(rng.IntN(2))},
			Mode: workload.Mode(rng.IntN(5)), Length: unit.Bytes(rng.IntN(3) * 500), ToProxy: coin(),
			Padding:   []string{"", "ppp"}[rng.IntN(2)],
			Validator: []string{"", `"v1"`, "Fri, 02 Jan 1970 00:00:00 GMT"}[rng.IntN(3)],
		}
		if coin() {
			r.Referer = &workload.Object{Path: "/from"}
		}
		text := r.Append(nil, "HTTP/1.1", r.Header())
		parsed, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(text)))
		if err != nil || parsed.Host != r.Host() || parsed.URL.RequestURI() != "/p?q" || int(r.Bytes()) != len(text) {
			t.Fatalf("%d bytes, %v:\n%s", r.Bytes(), err, text)
		}
	}
}

// Real Chromium's heads were 630 to 670 bytes, and Firefox's 400 to 499.
func TestARequestIsAsLongAsTheRealBrowsers(t *testing.T) {
	for kind, want := range map[scenario.BrowserKind][2]unit.Bytes{scenario.Chromium: {600, 680}, scenario.Firefox: {400, 499}} {
		r := Request{
			Marks: hint.Marks{Client: "198.18.0.17"}, Hosts: []string{"www.example.com"}, Object: &workload.Object{Path: "/images/logo.png"},
			Referer: &workload.Object{Path: "/about/"}, Padding: browser.HabitsOf(&scenario.Browser{Kind: kind}).Style.Padding,
		}
		if got := r.Bytes(); got < want[0] || got > want[1] {
			t.Errorf("%s sends %d bytes", kind, got)
		}
	}
}

// RFC 7541, C.4.1, packs this request into 17 bytes. The second time, each of
// its four fields is an index.
func TestH2SizerRemembersEarlierHeads(t *testing.T) {
	var p H2Sizer
	r := &Request{Hosts: []string{"www.example.com"}, Object: &workload.Object{Path: "/"}}
	if first, second := p.Request(r, nil), p.Request(r, nil); first != 9+17 || second != 9+4 {
		t.Errorf("%d and %d bytes", first, second)
	}
	if n := new(H2Sizer).Response(http.StatusOK, nil, 16385); n != 9+1+2*9 {
		t.Errorf("a response of two data frames adds %d bytes", n)
	}
}
