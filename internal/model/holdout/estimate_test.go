package holdout

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// town makes up a site's visitors. Their activity follows a power law: half have
// one view, and one in a thousand has over 300. Their links differ, their views
// differ again, and one view in fifty stalls for ten times as long.
type town struct {
	visitors   int
	share      float64
	hitRate    float64 // of the hinted group's views, which then take a fifth of the time
	landings   bool    // no visitor's first view is a hit
	addedBytes float64 // to the hinted group's, as a share
}

// saving is the share of mean page time that the hints of this town save.
func (w town) saving() float64 {
	if !w.landings {
		return w.hitRate * 0.8
	}
	var views float64 // the mean for a visitor: the sum of the chances of having k or more
	for k := 1.0; k <= 2000; k++ {
		views += math.Pow(k, -1.2)
	}
	return w.hitRate * 0.8 * (views - 1) / views
}

func (w town) tally(seed uint64) *Tally {
	r := rand.New(rand.NewPCG(seed, 16))
	t := NewTally("town", w.share, time.Time{})
	for range w.visitors {
		v := Visitor{Hinted, r.Uint32N(Slots)}
		if r.Float64() < w.share {
			v.Group = HeldOut
		}
		s := Sums{Views: int64(min(math.Pow(1-r.Float64(), -1/1.2), 2000))}
		link := 400 * math.Exp(0.7*r.NormFloat64())
		for view := range s.Views {
			ms, bytes := link*math.Exp(0.6*r.NormFloat64()), 50_000*math.Exp(r.NormFloat64())
			if r.IntN(50) == 0 {
				ms *= 10
			}
			if v.Group == Hinted {
				if bytes *= 1 + w.addedBytes; r.Float64() < w.hitRate && (view > 0 || !w.landings) {
					ms /= 5
				}
			}
			s.PageMs += min(int64(ms), MaxPageTime.Milliseconds())
			s.Bytes += int64(bytes)
			s.Requests += 1 + r.Int64N(9)
		}
		t.add(v, s)
	}
	return t
}

func (c Contrast) covers(ratio float64) bool { return c.Low <= ratio && ratio <= c.High }

// Of 1,000 fair trials, 950 cover, with a standard deviation of 6.9. The test allows three of those.
func TestWithNoDifferenceTheIntervalCoversZeroIn95Of100Trials(t *testing.T) {
	for _, w := range []town{{visitors: 1400, share: 0.1}, {visitors: 300, share: 0.5}} {
		var times, bytes, requests, lopsided int
		for seed := range uint64(1000) {
			e := w.tally(seed).Estimate()
			times += count(e.PageMs.covers(1))
			bytes += count(e.Bytes.covers(1))
			requests += count(e.Requests.covers(1))
			lopsided += count(e.Lopsided)
		}
		t.Logf("%+v: of 1,000 intervals, %d for time cover zero, %d for bytes and %d for requests", w, times, bytes, requests)
		if min(times, bytes, requests) < 930 || max(times, bytes, requests) > 970 {
			t.Error("want 930 to 970 of each")
		}
		if lopsided > 5 {
			t.Errorf("%d fair draws were called lopsided, want about 1", lopsided)
		}
	}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func TestAPlantedSavingAndCostAreRecovered(t *testing.T) {
	const trials = 100
	w := town{visitors: 10_000, share: 0.1, hitRate: 0.25, addedBytes: 0.12}
	var saved, added float64
	var covered, found int
	for seed := range uint64(trials) {
		e := w.tally(seed).Estimate()
		saved += (1 - e.PageMs.Ratio) / trials
		added += (e.Bytes.Ratio - 1) / trials
		covered += count(e.PageMs.covers(1 - w.saving()))
		verdict, _ := e.Judge(w.saving())
		found += count(verdict == Faster)
	}
	t.Logf("on average %.4f saved and %.4f added; %d intervals hold the saving, and %d find one", saved, added, covered, found)
	if math.Abs(saved-0.20) > 0.015 || math.Abs(added-0.12) > 0.015 || covered < 89 || found < 90 {
		t.Error("want 0.20 and 0.12 to within 0.015, and about 95 of each")
	}
}

// The heaviest visitors count for less, and here they gain most, so the figure is a little low.
func TestASavingThatFavoursHeavyVisitorsIsStillInTheInterval(t *testing.T) {
	const trials = 100
	w := town{visitors: 10_000, share: 0.1, hitRate: 0.25, landings: true}
	saved, covered := 0.0, 0
	for seed := range uint64(trials) {
		c := w.tally(seed).Estimate().PageMs
		saved += (1 - c.Ratio) / trials
		covered += count(c.covers(1 - w.saving()))
	}
	if t.Logf("of %.4f, %.4f is found on average, and %d intervals hold it", w.saving(), saved, covered); covered < 89 {
		t.Error("want about 95")
	}
}

func TestOneVisitorCannotSwayTheResult(t *testing.T) {
	w := town{visitors: 5000, share: 0.1}
	honest := w.tally(1).Estimate().PageMs
	for name, lie := range map[string]Sums{
		"a day of the slowest views": {Views: 86_400, PageMs: 86_400 * 60_000},
		"a day of instant views":     {Views: 86_400},
		"a few of the slowest":       {Views: 20, PageMs: 20 * 60_000},
	} {
		for g := range Groups {
			tally := w.tally(1)
			tally.add(Visitor{g, 7}, lie)
			got := tally.Estimate().PageMs
			if moved := math.Abs(got.Ratio - honest.Ratio); moved > (honest.High-honest.Low)/4 {
				t.Errorf("%s in the group %s moved %+v to %+v", name, g, honest, got)
			}
		}
	}
}

// evenTally has visitors of one view each, whose times alternate between the two given for their group.
func evenTally(share float64, visitors [Groups]int, ms [Groups][2]int64) *Tally {
	t := NewTally("even", share, time.Time{})
	for g := range Groups {
		for i := range visitors[g] {
			t.add(Visitor{g, uint32(i)}, Sums{Views: 1, PageMs: ms[g][i%2]})
		}
	}
	return t
}

// The means are 600 and 1,000 ms, and Student's t for 99 degrees of freedom is 1.98422.
func TestIntervalByHand(t *testing.T) {
	for ms, stdErr := range map[[Groups][2]int64]float64{
		// With relative spreads of 0.5 and 0.2, the pooled error is the larger: √((300 × 0.5² + 100 × 0.2²)/399 × (1/300 + 1/100)).
		{{300, 900}, {800, 1200}}: 0.051380,
		// With 0.1 and 0.3, the separate one is: √((0.1²/300 + 0.3²/100) × 400/399).
		{{540, 660}, {700, 1300}}: 0.030589,
	} {
		e := evenTally(0.25, [Groups]int{300, 100}, ms).Estimate()
		factor := math.Exp(1.98422 * stdErr)
		if c := e.PageMs; c.Mean != [Groups]float64{600, 1000} || math.Abs(c.Low-0.6/factor) > 1e-5 || math.Abs(c.High-0.6*factor) > 1e-5 {
			t.Errorf("%v: got %+v, want 0.6 from %.5f to %.5f", ms, c, 0.6/factor, 0.6*factor)
		}
		if !math.IsNaN(e.Bytes.Ratio) {
			t.Errorf("no bytes were counted, yet their ratio is %v", e.Bytes.Ratio)
		}
	}
}

func TestVerdicts(t *testing.T) {
	same := [Groups][2]int64{{500, 1500}, {500, 1500}}
	for _, c := range []struct {
		visitors [Groups]int
		ms       [Groups][2]int64
		lookFor  float64
		want     Verdict
		more     int
	}{
		{[Groups]int{0, 0}, same, 0.1, TooFew, 400},
		{[Groups]int{120, 40}, same, 0.1, TooFew, 240},
		{[Groups]int{25, 100}, same, 0.1, TooFew, 100},
		{[Groups]int{300, 100}, [Groups][2]int64{{300, 900}, {800, 1200}}, 0.1, Faster, 0},
		{[Groups]int{300, 100}, [Groups][2]int64{{800, 1200}, {300, 900}}, 0.1, Slower, 0},
		// The error is 0.5 × √((1/300 + 1/100) × 400/399) = 0.057807, so the interval reaches a saving of 10.8%.
		{[Groups]int{300, 100}, same, 0.11, TooLittle, 0},
		// It is 0.22940 wide, and -ln 0.9 is 0.10536: 400 × ((0.22940/0.10536)² - 1) = 1,496.3.
		{[Groups]int{300, 100}, same, 0.10, Undecided, 1497},
	} {
		e := evenTally(0.25, c.visitors, c.ms).Estimate()
		if got, more := e.Judge(c.lookFor); got != c.want || more != c.more {
			t.Errorf("%+v: got %s and %d more", c, got, more)
		}
	}
}

func TestAsManyVisitorsAsWereAskedForSettleIt(t *testing.T) {
	asked, settled := 0, 0
	for seed := range uint64(30) {
		w := town{visitors: 1500, share: 0.1}
		e := w.tally(seed).Estimate()
		if verdict, more := e.Judge(0.15); verdict == Undecided {
			w.visitors += more // the same first visitors, and then the rest
			e = w.tally(seed).Estimate()
			verdict, _ = e.Judge(0.15)
			asked, settled = asked+1, settled+count(verdict != Undecided)
		}
	}
	if t.Logf("%d of %d were settled", settled, asked); asked < 10 || settled < asked*3/4 {
		t.Error("want three quarters of at least 10")
	}
}

func TestSizesThatDoNotFitTheShareAreNoticed(t *testing.T) {
	for sizes, want := range map[[Groups]int]bool{
		{900, 100}: false, {875, 125}: false, {860, 140}: true, {940, 60}: true, // 100 are expected, give or take 9.5
		{70, 0}: false, {80, 0}: true, // twice 0.9^n passes 0.001 at 72
		{0, 1}: false, {9000, 1000}: false, {9000, 800}: true,
	} {
		if got := evenTally(0.1, sizes, [Groups][2]int64{}).Estimate().Lopsided; got != want {
			t.Errorf("%v: lopsided is %v", sizes, got)
		}
	}
}

func TestVisitorsAreCountedThoughTheyShareSlots(t *testing.T) {
	e := town{visitors: 300_000, share: 0.1}.tally(1).Estimate()
	if got := e.Visitors(); math.Abs(float64(got)-300_000) > 3000 || e.Lopsided || e.Uncounted {
		t.Errorf("counted %d; lopsided: %v; uncounted: %v", got, e.Lopsided, e.Uncounted)
	}
	if e := evenTally(0.1, [Groups]int{Slots, Slots}, [Groups][2]int64{}).Estimate(); !e.Uncounted || e.Lopsided {
		t.Errorf("with all slots full, lopsided: %v; uncounted: %v", e.Lopsided, e.Uncounted)
	}
}
