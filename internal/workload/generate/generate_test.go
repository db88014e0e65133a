package generate

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// follows applies the Kolmogorov-Smirnov test at 1%.
func follows(t *testing.T, what string, draws []float64, cdf func(float64) float64) {
	t.Helper()
	slices.Sort(draws)
	n, gap := float64(len(draws)), 0.0
	for i, x := range draws {
		gap = max(gap, math.Abs(cdf(x)-float64(i)/n))
	}
	if limit := 1.63 / math.Sqrt(n); !(gap < limit) {
		t.Errorf("%s: %.4f from their distribution, limit %.4f", what, gap, limit)
	}
}

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*want) {
		t.Errorf("%s: %.3f, want %.3f", what, got, want)
	}
}

func TestFilesArePoissonAndPareto(t *testing.T) {
	const requests = 50_000
	traffic := New(scenario.Generate{Model: scenario.FilesModel, Files: 2000, Requests: requests, Rate: 4, Popularity: 1.5}, 1)
	var gaps, sizes, weights []float64
	asked, size, last := map[string]float64{}, map[string]unit.Bytes{}, epoch
	for r := range traffic.Requests() {
		gaps, last = append(gaps, r.Start.Sub(last).Seconds()), r.Start
		if asked[r.Path]++; asked[r.Path] == 1 {
			size[r.Path], sizes = r.Size, append(sizes, float64(r.Size))
		} else if size[r.Path] != r.Size {
			t.Fatalf("%s has two sizes", r.Path)
		}
	}
	near(t, "requests", float64(len(gaps)), requests, 0)
	follows(t, "gaps", gaps[1:], func(x float64) float64 { return 1 - math.Exp(-4*x) })
	follows(t, "sizes", sizes, func(x float64) float64 { return 1 - math.Pow(0.6e6/x, 2.5) }) // mean 1 MB
	sum := 0.0
	for _, running := range traffic.fileWeights() {
		weights, sum = append(weights, running-sum), running
	}
	var most float64
	for _, n := range asked {
		most = max(most, n)
	}
	near(t, "requests for the heaviest file", most, requests*slices.Max(weights)/sum, 0.1)
	follows(t, "weights", weights, func(x float64) float64 { return 1 - math.Pow(x, -1.5) })
}

func TestVisitorsFollowTheLinksInTheHTML(t *testing.T) {
	think := scenario.Delay{Kind: random.Exponential, Mean: 10 * time.Second}
	traffic := New(scenario.Generate{Visitors: 3000, Duration: time.Hour, VisitPages: 5, Think: think}, 1)
	links, embeds := map[string][]string{}, map[string][]string{}
	for _, o := range traffic.Objects {
		if o.Page != nil {
			links[o.Path], embeds[o.Path] = hint.PageLinks(o.Path, []byte(o.Page.Markup())), o.Page.Embedded
		}
	}
	type visit struct {
		page   string
		wanted []string
		last   time.Time
	}
	visits, last := map[string]visit{}, epoch
	var arrivals, thinks []float64
	for r := range traffic.Requests() {
		v, seen := visits[r.Client]
		switch {
		case r.Start.Before(last) || seen && r.Referer != "http://"+r.Host+v.page:
			t.Fatalf("%+v after %+v, at %v", r, v, last)
		case len(v.wanted) > 0 && r.Path == v.wanted[0]:
			v.wanted = v.wanted[1:]
		case !seen:
			arrivals, v = append(arrivals, r.Start.Sub(epoch).Hours()), visit{page: r.Path, wanted: embeds[r.Path]}
		case len(v.wanted) == 0 && slices.Contains(links[v.page], r.Path):
			thinks, v = append(thinks, r.Start.Sub(v.last).Seconds()), visit{page: r.Path, wanted: embeds[r.Path]}
		default:
			t.Fatalf("%s is neither linked from nor embedded in %s", r.Path, v.page)
		}
		v.last, last = r.Start, r.Start
		visits[r.Client] = v
	}
	near(t, "visitors", float64(len(visits)), 3000, 0)
	near(t, "pages a visit", 1+float64(len(thinks))/3000, 5, 0.05)
	follows(t, "arrivals", arrivals, func(x float64) float64 { return x })
	follows(t, "think times", thinks, func(x float64) float64 { return 1 - math.Exp(-x/10) })
}

func TestEveryPageIsReachableAndHoldsItsMarkup(t *testing.T) {
	for _, spec := range []scenario.Generate{
		{Pages: 1}, {Pages: 2, Links: 100}, {Pages: 300, Links: 1, Embedded: new(0)}, {Pages: 2000, PageSize: random.Always[unit.Bytes](1)},
	} {
		traffic := New(spec, 3)
		reached, links, embedded := map[int32]bool{0: true}, 0, 0
		for queue := []int32{0}; len(queue) > 0; queue = queue[1:] {
			p, o := traffic.pages[queue[0]], traffic.Objects[queue[0]]
			links, embedded = links+len(p.links), embedded+len(p.embedded)
			for _, to := range p.links {
				if !reached[to] {
					reached[to], queue = true, append(queue, to)
				}
			}
			if int(o.Size) < len(o.Page.Markup()) {
				t.Fatalf("%s is smaller than its markup", o.Path)
			}
		}
		near(t, "pages reached", float64(len(reached)), float64(spec.Pages), 0)
		if spec.Pages == 2000 {
			near(t, "links a page", float64(links)/2000, 6+menuPages, 0.03)
			near(t, "objects a page", float64(embedded)/2000, 3, 0.05)
		}
		for range traffic.Requests() { // a page with no links must end a visit
		}
	}
}

func TestALogIsSeededLabelledAndReadsBack(t *testing.T) {
	write := func(seed uint64) (*Traffic, string) {
		var b strings.Builder
		traffic := New(scenario.Generate{Visitors: 40}, seed)
		if err := traffic.WriteLog(t.Context(), &b, nil); err != nil {
			t.Fatal(err)
		}
		return traffic, b.String()
	}
	traffic, log := write(1)
	_, again := write(1)
	if _, other := write(2); log != again || log[200:] == other[200:] || !strings.HasPrefix(log, "# Generated by prefetchlab") {
		t.Fatalf("the log does not follow from its seed, or does not say what it is:\n%.300s", log)
	}
	var want []trace.Request
	for r := range traffic.Requests() {
		want = append(want, *r)
	}
	_, err := trace.Read(t.Context(), []string{"-"}, trace.Options{Stdin: strings.NewReader(log)}, func(r *trace.Request) bool {
		if w := want[0]; !r.Start.Equal(w.Start) || r.Client != w.Client || r.Path != w.Path || r.Size != w.Size || r.ContentType != w.ContentType {
			t.Fatalf("read %+v, wrote %+v", r, w)
		}
		want = want[1:]
		return true
	})
	if err != nil || len(want) > 0 {
		t.Errorf("%d requests unread: %v", len(want), err)
	}
}
