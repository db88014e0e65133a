package analyze

import (
	"encoding/json"
	"math"

	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

// Ratio is a quotient. Over zero it is NaN, which is null in JSON.
type Ratio float64

func ratio[N int | int64 | float64](a, b N) Ratio {
	if b == 0 {
		return Ratio(math.NaN())
	}
	return Ratio(float64(a) / float64(b))
}

// Known reports whether r has a value.
func (r Ratio) Known() bool { return !math.IsNaN(float64(r)) }

// MarshalJSON writes a number or null.
func (r Ratio) MarshalJSON() ([]byte, error) {
	if !r.Known() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(r))
}

// UnmarshalJSON reads a number or null.
func (r *Ratio) UnmarshalJSON(text []byte) error {
	*r = Ratio(math.NaN())
	return json.Unmarshal(text, (*float64)(r))
}

// Stats describes times, in milliseconds. Percentiles are exact, by nearest
// rank. With a Count of zero, all but Sum are null in JSON.
type Stats struct {
	Count int     `json:"count"`
	Mean  float64 `json:"mean"`
	P50   float64 `json:"p50"`
	P95   float64 `json:"p95"`
	P99   float64 `json:"p99"`
	Max   float64 `json:"max"`
	Sum   float64 `json:"sum"`
}

func statsOf(d stats.Distribution) Stats {
	return Stats{
		Count: d.Count, Mean: d.SumMs / float64(max(d.Count, 1)), Sum: d.SumMs,
		P50: stats.Ms(d.P50), P95: stats.Ms(d.P95), P99: stats.Ms(d.P99), Max: stats.Ms(d.Max),
	}
}

// MarshalJSON keeps an empty set of times from looking like a fast one.
func (s Stats) MarshalJSON() ([]byte, error) {
	if s.Count == 0 {
		return []byte(`{"count":0,"mean":null,"p50":null,"p95":null,"p99":null,"max":null,"sum":0}`), nil
	}
	type fields Stats
	return json.Marshal(fields(s))
}
