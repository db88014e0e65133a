package link

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

func mustTrace(t *testing.T, text string) *Trace {
	t.Helper()
	trace, err := ReadTrace("t", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return trace
}

// The response is ready at 150 ms, so the chance at 20 is lost. The file starts again at 300.
func TestALinkFollowsItsTrace(t *testing.T) {
	var l Link
	l.Follow(mustTrace(t, "20\n170\n170\n200\n300\n"), nil)
	d, p := new(driver), Path{Client: NewEndpoint(&l), Server: new(Endpoint), RTT: 100 * ms, TCP: flowTCP}
	p.TCP.MSS = 1500
	d.fetch(d.open(0, p, Serial), "a", 6*1500, 0)
	if d.expect(t, "a?150 a220 a220 a250 a350 a370 a520"); l.Down != 25_000 {
		t.Errorf("the mean rate is %v", l.Down)
	}
}

// The SYN leaves at 30 ms, and the request, which is made at 130, at 150.
func TestRequestsFollowTheUpTrace(t *testing.T) {
	var l Link
	l.Follow(nil, mustTrace(t, "30\n"))
	d, p := new(driver), Path{Client: NewEndpoint(&l), Server: new(Endpoint), RTT: 100 * ms, TCP: flowTCP}
	p.TCP.PacketOverhead = 52
	d.request(0, d.open(0, p, Serial), "a", 300)
	d.expect(t, "a?200")
}

// naiveLeaving walks through the chances one by one, as mahimahi does.
func naiveLeaving(chances []int, comes []time.Duration, sizes []unit.Bytes) (left []time.Duration) {
	sizes = slices.Clone(sizes)
	for n := 0; len(left) < len(sizes); n++ {
		at := time.Duration(n/len(chances)*chances[len(chances)-1]+chances[n%len(chances)]) * ms
		for room := unit.Bytes(1500); room > 0 && len(left) < len(sizes) && comes[len(left)] <= at; {
			i := len(left)
			sent := min(room, sizes[i])
			if room, sizes[i] = room-sent, sizes[i]-sent; sizes[i] == 0 {
				left = append(left, at)
			}
		}
	}
	return left
}

func TestATracedWireAgreesWithANaiveTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		chances := []int{1 + rng.IntN(20)}
		for range rng.IntN(6) {
			chances = append(chances, rng.IntN(chances[0]+1))
		}
		slices.Sort(chances)
		w := wire{rate: 1, trace: mustTrace(t, strings.ReplaceAll(strings.Trim(fmt.Sprint(chances), "[]"), " ", "\n"))}
		var now time.Duration
		var comes, got []time.Duration
		var sizes []unit.Bytes
		for range 30 {
			now += time.Duration(rng.IntN(2)*rng.IntN(40)) * ms / 2
			size := unit.Bytes(1 + rng.IntN(2500))
			left, _ := w.reserve(now, size)
			comes, sizes, got = append(comes, now), append(sizes, size), append(got, left)
		}
		if want := naiveLeaving(chances, comes, sizes); !slices.Equal(got, want) {
			t.Fatalf("trace %v, sizes %v at %v:\ngot  %v\nwant %v", chances, sizes, comes, got, want)
		}
	}
}

func TestATraceMayBeSavedByAnyEditor(t *testing.T) {
	if got := mustTrace(t, "\ufeff0\r\n 5 \r\n\r\n5\t\r\n12").Text(); string(got) != "0\n5\n5\n12\n" {
		t.Errorf("got %q", got)
	}
}

func TestABadTraceGetsItsLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                 "t: the trace is empty",
		"0\n0\n":                           "t:2: the trace ends at 0 ms",
		"1\n\n2.5\n":                       `t:3: "2.5" is not a whole number`,
		"1\n-2\n":                          `t:2: "-2" is not a whole number`,
		"1 1500\n":                         `t:1: "1 1500" is not a whole number`,
		"7\n6\n":                           "t:2: 6 ms comes after 7 ms",
		"1750000000000\n":                  "t:1: 1750000000000 ms is past the limit of one day",
		"99999999999999999999999\n":        "t:1: 99999999999999999999999 ms is past the limit",
		"1\n" + strings.Repeat("1", 100):   "t:2: the line is longer than 64 bytes",
		"1\n" + strings.Repeat("1", 1<<20): "t:2: the line is longer than 64 bytes",
		strings.Repeat("4\n", 10_001):      "t:10001: 4 ms is given more than 10000 times",
	} {
		if _, err := ReadTrace("t", strings.NewReader(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzReadTrace(f *testing.F) {
	for _, seed := range []string{"1\n", "0\n0\n3\r\n3\n86400000", "2\n1\n", "\ufeff\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		trace, err := ReadTrace("t", bytes.NewReader(text))
		if err != nil {
			return
		}
		if again := mustTrace(t, string(trace.Text())); !slices.Equal(again.chances, trace.chances) {
			t.Errorf("%v was read back as %v", trace.chances, again.chances)
		}
		w := wire{rate: trace.Rate(), trace: trace}
		if left, _ := w.reserve(time.Hour, 1500); left < time.Hour || left > time.Hour+time.Duration(trace.period())*ms {
			t.Errorf("a packet of 1h left at %v", left)
		}
	})
}
