package cache_test

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/unit"
)

func nasaRequests(t *testing.T) (requests []keyed) {
	f, err := os.Open(testkit.Shared(t, "nasa-1995-07-01.ncs.gz"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	z, err := gzip.NewReader(f)
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(z); lines.Scan(); {
		var other, key, size int
		if _, err := fmt.Sscan(lines.Text(), &other, &other, &key, &other, &size); err != nil {
			t.Fatal(err)
		}
		requests = append(requests, keyed{key, unit.Bytes(size)})
	}
	if len(requests) != 44444 {
		t.Fatalf("read %d requests of 44,444", len(requests))
	}
	return requests
}

// The expected figures are libCacheSim's, at commit aa0fc40. Those without a
// count of hits depend on how ties are broken.
func TestMissRatiosOnTheNASADayAreLibCacheSims(t *testing.T) {
	requests := nasaRequests(t)
	for _, c := range []struct {
		policy string
		ratios [2]float64
		hits   [2]int
	}{
		{"lru", [2]float64{0.3640, 0.1642}, [2]int{28267, 37148}},
		{"fifo", [2]float64{0.4404, 0.2076}, [2]int{24870, 35218}},
		{"sieve", [2]float64{0.2989, 0.1321}, [2]int{31159, 38571}},
		{policy: "lfu", ratios: [2]float64{0.2437, 0.1272}},
		{policy: "largest", ratios: [2]float64{0.1952, 0.0836}},
		{policy: "gdsf", ratios: [2]float64{0.1504, 0.0689}},
		{policy: "s3-fifo", ratios: [2]float64{0.2267, 0.1419}},
	} {
		for i, capacity := range []unit.Bytes{4_000_000, 16_000_000} {
			hits, _ := replayStore(c.policy, capacity, requests)
			ratio := 1 - float64(hits)/float64(len(requests))
			t.Logf("%-8s %v: %.4f (%d hits), libCacheSim %.4f", c.policy, capacity, ratio, hits, c.ratios[i])
			if math.Abs(ratio-c.ratios[i]) > 0.02 || c.hits[i] != 0 && hits != c.hits[i] {
				t.Errorf("%s in %v differs", c.policy, capacity)
			}
		}
	}
}
