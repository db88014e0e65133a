package generate

import (
	"math"
	"sort"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/trace"
)

// filesClient is the one user of the files model, who stands for an institution.
const filesClient = "10.0.0.1"

// fileRequests are a Poisson process. Each picks a file by its weight alone,
// independently of earlier requests and of the file's size.
func (t *Traffic) fileRequests(yield func(*trace.Request) bool) {
	popularity, sizes := t.fileWeights(), t.key.With("size")
	random := t.key.With("requests").Rand()
	var r trace.Request
	var seconds float64
	for range t.spec.Requests {
		n := popularity.pick(random.Float64())
		file := Object{
			Host: t.hostOf(0), Path: "/files/" + strconv.Itoa(n+1) + ".bin", ContentType: "application/octet-stream",
			Size: drawSize(t.spec.Size, sizes.Nth(n)),
		}
		if r = file.request(time.Duration(seconds*float64(time.Second)), filesClient); !yield(&r) {
			return
		}
		seconds += random.ExpFloat64() / t.spec.Rate
	}
}

// fileWeights are Pareto draws. Only their ratios matter, so the shape may be 1
// or less, for which the distribution has no mean.
func (t *Traffic) fileWeights() weights {
	key := t.key.With("popularity")
	return newWeights(t.spec.Files, func(i int) float64 { return math.Pow(key.Nth(i).Uniform(), -1/t.spec.Popularity) })
}

// weights are the running sums of some choices' weights.
type weights []float64

func newWeights(n int, weight func(i int) float64) weights {
	w, sum := make(weights, n), 0.0
	for i := range w {
		sum += weight(i)
		w[i] = sum
	}
	return w
}

// zipf weights n choices 1, 1/2, 1/3 and so on.
func zipf(n int) weights { return newWeights(n, func(i int) float64 { return 1 / float64(i+1) }) }

// pick turns u, uniform in [0, 1), into a choice.
func (w weights) pick(u float64) int {
	u *= w[len(w)-1]
	return sort.Search(len(w)-1, func(i int) bool { return w[i] > u })
}
