package source

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/memory"
	"github.com/prefetchlab/prefetchlab/internal/support/pipeline"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// A log is sorted on disk, but its workload and the runs are held in memory. So
// requests pass through an intake, which takes the scenario's sample of them and
// refuses a log that will not fit, before anything is written. It checks twice.
// While requests are gathered, it measures the heap, and if that grows too large
// it only counts the rest, to say what all would need. Once the workload is built,
// it adds an estimate for the runs.

// What one run holds at its peak, with its share of the oracle's. They were fitted
// to the live heap of run --trace on real logs, and on the same with more clients or objects.
const (
	runBytes        = 8 << 20
	runRequestBytes = 22
	runClientBytes  = 170
	runObjectBytes  = 480
	// The predictor's tables grow with each of the first requests, and then are full.
	tableRequestBytes, tableBytes = 45, 24 << 20
)

// runsNeed estimates what the runs keep in use besides their workload.
func (in *intake) runsNeed(requests, clients, objects int) unit.Bytes {
	tables := min(tableRequestBytes*requests, tableBytes)
	return unit.Bytes(in.runs * (runBytes + tables + runRequestBytes*requests + runClientBytes*clients + runObjectBytes*objects))
}

type intake struct {
	spec  scenario.Workload
	key   random.Key
	limit memory.Limit
	runs  int

	seen, sampled int // replayable requests

	selected int         // requests that the scenario selects, whatever its limit
	marks    []time.Time // the start of every checkEvery-th of those

	// What was gathered when the heap grew too large. held is 0 while all fits.
	held int
	heap unit.Bytes
}

func newIntake(sc *scenario.Scenario, o Options) *intake {
	return &intake{
		spec: sc.Workload, key: random.Key(sc.Seed).With("sample"), runs: o.Runs,
		limit: cmp.Or(o.limit, memory.Find()),
	}
}

// read is trace.Read of the requests in the sample.
func (in *intake) read(ctx context.Context, paths []string, opts trace.Options, each func(*trace.Request) bool) (*trace.Account, error) {
	unlimited := in.spec
	unlimited.Limit = 0 // each says when it has enough
	filter, first := workload.NewFilter(unlimited), true
	var before unit.Bytes
	account, err := readAhead(ctx, paths, opts, func(r *trace.Request) bool {
		switch taken := in.samples(r); {
		case first:
			first, before = false, memory.Live() // the sorted log, which is freed as it is read
			if !taken {                          // offsets such as workload.from count from it, so it is still handed on
				r.Skip = "not in the sample"
			}
		case !taken:
			return true
		}
		take, more := filter.Take(r)
		if take {
			in.count(r, before)
		}
		if in.held > 0 {
			return more
		}
		return each(r)
	})
	if err == nil && in.held > 0 {
		grown := unit.Bytes(float64(in.heap) * float64(in.selected) / float64(in.held))
		// Clients and objects were not counted. They are in the heap, and the runs keep about as much for them again.
		return nil, in.refusal(in.selected, max(memory.Copies*grown, 2*grown+in.runsNeed(in.selected, 0, 0)))
	}
	if err == nil && in.seen > 0 && in.sampled == 0 {
		return nil, fmt.Errorf("nothing to replay: no client is in the sample of %v: raise workload.sample", in.spec.Sample)
	}
	return account, err
}

// readAhead is trace.Read, but the log is read on another core than the one that each works on.
func readAhead(ctx context.Context, paths []string, opts trace.Options, each func(*trace.Request) bool) (account *trace.Account, err error) {
	more := true
	pipeline.Run(func(put func(*trace.Request)) {
		account, err = trace.Read(ctx, paths, opts, func(r *trace.Request) bool {
			put(r)
			return true
		})
	}, func(r *trace.Request) { more = more && each(r) })
	return account, err
}

// count takes a selected request, and now and then looks at the heap.
func (in *intake) count(r *trace.Request, before unit.Bytes) {
	if in.selected++; in.selected%checkEvery != 0 {
		return
	}
	in.marks = append(in.marks, r.Start)
	if in.held == 0 && in.limit.Crowded(before) {
		in.held, in.heap = in.selected, memory.Live()
	}
}

// samples reports whether r's client is in the sample. A larger sample with the same seed holds a smaller one.
func (in *intake) samples(r *trace.Request) bool {
	if in.spec.Sample == 0 {
		return true
	}
	taken := in.key.With(r.Client).Uniform() < float64(in.spec.Sample)
	if r.Skip == "" {
		if in.seen++; taken {
			in.sampled++
		}
	}
	return taken
}

// finish notes the sample in w, and says whether the runs of w will fit.
func (in *intake) finish(w *workload.Workload) error {
	if s := in.spec.Sample; s != 0 && s != 1 {
		w.Notes = append(w.Notes, fmt.Sprintf("Only a sample of %v of the clients is used, chosen by the seed. They made %d of %d requests. "+
			"Shared caches and predictors learn less from a sample, so they do worse than they would on the whole log.", s, in.sampled, in.seen))
	}
	runs := in.runsNeed(w.Requests, len(w.Clients), len(w.Objects))
	if memory.Needed(memory.Live()+runs) <= in.limit.Bytes/2 {
		return nil // no collection is needed to know
	}
	if live := memory.Measure() + runs; memory.Needed(live) > in.limit.Bytes {
		return in.refusal(w.Requests, live)
	}
	return nil
}

// refusal tells of so many requests, which would keep so much data in use.
func (in *intake) refusal(requests int, live unit.Bytes) error {
	// A part needs more than its share, as it still asks for most of the objects. And live
	// can be a quarter too low, by when the collector last ran while the log was gathered.
	const caution = 0.5
	need := memory.Needed(live)
	fits := caution * float64(in.limit.Bytes) / float64(need)
	sample := scenario.Share(roundDown(fits * float64(cmp.Or(in.spec.Sample, 1))))
	end := "TIME"
	if at := int(fits*float64(in.selected))/checkEvery - 1; at >= 0 && at < len(in.marks) {
		end = in.marks[at].Format(time.RFC3339)
	}
	return fmt.Errorf("the log is too large: its %s requests need about %s of memory, and %v. "+
		"Take a sample of its visitors with --set workload.sample=%v, or its beginning with --set workload.to=%s. workload.from and workload.limit also take a slice",
		readable.Count(requests), readable.Size(int64(need)), in.limit, sample, end)
}

// roundDown keeps the first digit of a positive number.
func roundDown(x float64) float64 {
	step := math.Pow(10, math.Floor(math.Log10(x)))
	return math.Floor(x/step) * step
}
