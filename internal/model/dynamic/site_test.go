package dynamic

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"mime/multipart"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/esi"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

var start = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

func newSite(t *testing.T, spec scenario.Dynamic, pages int) *Site {
	t.Helper()
	outlines := make([]Outline, pages)
	for i := range outlines {
		outlines[i] = Outline{fmt.Sprint("/", i), "<title>t</title>", 20_000}
	}
	s, err := New(spec, 1, outlines, 20_000)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// fits is Kolmogorov and Smirnov's test at the 1% level, for whole numbers.
func fits(sample []float64, cdf func(float64) float64) bool {
	slices.Sort(sample)
	n, distance := float64(len(sample)), 0.0
	for i, v := range sample {
		if i+1 == len(sample) || sample[i+1] != v {
			distance = max(distance, math.Abs(float64(i+1)/n-cdf(v)))
		}
	}
	return distance < 1.63/math.Sqrt(n)
}

// lifetime is measured as a cache would: the max-age just after a change.
func lifetime(f *Fragment) time.Duration { return f.MaxAge(start.Add(f.MaxAge(start))) }

func TestSizesAndLifetimesFitTheirDistributions(t *testing.T) {
	for _, kind := range []scenario.SiteType{scenario.NewsSite, scenario.ShopSite, scenario.EntertainmentSite} {
		s := newSite(t, scenario.Dynamic{Site: kind, Personal: new(0.0)}, 200)
		var sizes, lifetimes []float64
		counts := map[time.Duration]float64{}
		for _, f := range s.Fragments {
			sizes = append(sizes, float64(len(f.Append(nil, start, ""))-len("<p></p>")))
			if l := lifetime(f); l == Forever || l == time.Second {
				counts[l]++
			} else {
				lifetimes = append(lifetimes, l.Seconds())
			}
		}
		exponential := func(mean float64) func(float64) float64 {
			return func(x float64) float64 { return 1 - math.Exp(-(x+0.5)/mean) }
		}
		weibull := func(shape float64) func(float64) float64 {
			return func(x float64) float64 { return 1 - math.Exp(-math.Pow(x/s.spec.Freshness.Scale.Seconds(), shape)) }
		}
		if mean := float64(s.spec.PartSize); !fits(sizes, exponential(mean)) || fits(sizes, exponential(1.15*mean)) {
			t.Errorf("%s: sizes do not fit an exponential of mean %v, and that alone", kind, mean)
		}
		if shape := s.spec.Freshness.Shape; !fits(lifetimes, weibull(shape)) || fits(lifetimes, weibull(1.3*shape)) {
			t.Errorf("%s: lifetimes do not fit a Weibull of shape %v, and that alone", kind, shape)
		}
		n := float64(len(sizes))
		for l, want := range map[time.Duration]float64{Forever: *s.spec.Unchanging, time.Second: *s.spec.Volatile} {
			if got := counts[l] / n; math.Abs(got-want) > 3*0.5/math.Sqrt(n) {
				t.Errorf("%s: %.3f of the fragments last %v, want %v", kind, got, l, want)
			}
		}
	}
}

func TestNineInTenNewsFragmentsAreUnder500Bytes(t *testing.T) {
	all := newSite(t, scenario.Dynamic{Site: scenario.NewsSite}, 200).Fragments
	small := slices.DeleteFunc(slices.Clone(all), func(f *Fragment) bool { return f.Size() >= 500 })
	if share := float64(len(small)) / float64(len(all)); math.Abs(share-0.9) > 0.015 {
		t.Errorf("%.3f are", share)
	}
}

func TestEveryCutAssemblesToTheSameWholePage(t *testing.T) {
	spec := scenario.Dynamic{Site: scenario.ShopSite, Freshness: scenario.Weibull{Scale: time.Hour}, Personal: new(0.5)}
	whole := newSite(t, spec, 4)
	for _, limits := range [][2]int{{0, 0}, {700, 0}, {5000, 0}, {0, 1}, {300, 3}} {
		spec.SizeLimit, spec.LevelLimit = unit.Bytes(limits[0]), limits[1]
		for i, p := range newSite(t, spec, 4).Pages {
			at, user := start.Add(time.Duration(i*i)*1234567*time.Millisecond), fmt.Sprint("user", i)
			a, err := esi.NewAssembly(p.Template, &url.URL{Scheme: "http", Host: "site.test"}, nil)
			if err != nil {
				t.Fatal(err)
			}
			for _, f := range p.Fragments {
				a.Give(f.Path, esi.Fragment{Body: f.Append(nil, at, user)})
				if spec.LevelLimit == 0 && f.Size() > spec.SizeLimit && f.block.children != nil {
					t.Errorf("limits %v: a block of %v was not split", limits, f.Size())
				}
			}
			want := whole.Pages[i].Append(nil, at, user)
			if missing, err := a.Next(); missing != nil || err != nil || !bytes.Equal(a.Page(), want) || len(want) != int(p.Size) {
				t.Errorf("limits %v, page %d: it differs (missing %v, error %v)", limits, i, missing, err)
			}
			if spec.LevelLimit == 1 && len(p.Fragments) != len(p.blocks) {
				t.Errorf("at level 1, %d blocks make %d fragments", len(p.blocks), len(p.Fragments))
			}
		}
	}
}

func TestAFragmentChangesExactlyWhenItExpires(t *testing.T) {
	for _, f := range newSite(t, scenario.Dynamic{Site: scenario.ShopSite, SizeLimit: 600}, 5).Fragments {
		expires := start.Add(f.MaxAge(start.Add(999 * time.Millisecond)))
		first, last, next := f.Append(nil, start, "u"), f.Append(nil, expires.Add(-1), "u"), f.Append(nil, expires, "u")
		if !bytes.Equal(first, last) || bytes.Equal(last, next) != (f.MaxAge(start) == Forever) {
			t.Errorf("%s does not change at %v, and only then", f.Path, expires)
		}
		if bytes.Equal(first, f.Append(nil, start, "other")) == f.Personal() {
			t.Errorf("%s: personal is %v, but its bytes say otherwise", f.Path, f.Personal())
		}
	}
}

func TestPagesShareTheirShareOfBytes(t *testing.T) {
	s := newSite(t, scenario.Dynamic{Site: scenario.NewsSite, Shared: new(0.6), Personal: new(0.0)}, 2)
	var shared unit.Bytes
	for _, f := range s.Pages[0].Fragments {
		if slices.Contains(s.Pages[1].Fragments, f) {
			shared += f.Size()
		}
	}
	if share := float64(shared) / float64(s.Pages[0].Size); math.Abs(share-0.6) > 0.15 { // three deviations, for 90 parts
		t.Errorf("%.2f is shared", share)
	}
}

func TestABatchIsMultipartWithEachPartsOwnTerms(t *testing.T) {
	fragments := newSite(t, scenario.Dynamic{Site: scenario.NewsSite, Personal: new(1.0)}, 1).Pages[0].Fragments
	body := AppendBatch(nil, fragments, start, "u")
	if len(body) != int(BatchBytes(fragments, start)) {
		t.Errorf("it has %d bytes, not %d", len(body), BatchBytes(fragments, start))
	}
	parts := multipart.NewReader(bytes.NewReader(body), boundary)
	for i, f := range fragments {
		part, err := parts.NextRawPart()
		if err != nil {
			t.Fatal(err)
		}
		control := fmt.Sprint("max-age=", int(f.MaxAge(start).Seconds()))
		if i == 0 {
			control = "private, " + control
		}
		if got, _ := io.ReadAll(part); !bytes.Equal(got, f.Append(nil, start, "u")) || part.Header.Get("Content-Location") != f.Path || part.Header.Get("Cache-Control") != control {
			t.Errorf("%s came as %v", f.Path, part.Header)
		}
	}
}

func TestAPageOfTooManyFragmentsIsRefused(t *testing.T) {
	if _, err := New(scenario.Dynamic{Site: scenario.NewsSite}, 1, []Outline{{Path: "/", Size: 2e6}}, 2e6); err == nil {
		t.Error("9,000 fragments were accepted")
	}
}
