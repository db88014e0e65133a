package experiment

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/live/realclient"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/mirror"
	"github.com/prefetchlab/prefetchlab/internal/workload/sample"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

const (
	// plannedShare is how much of the time allowed is planned for. The rest is for
	// reading the log, warming up, and runs that are slower than the baseline.
	plannedShare = 0.8
	// madeUpHost is the site's name in the browser, unless a mirror's pages name their own.
	madeUpHost = "site.test"
)

// realSample is what every run of an experiment in real Chromium plays.
type realSample struct {
	*sample.Sample
	history  *workload.Workload
	host     string
	settings scenario.RealSample
	estimate time.Duration // of one run
	tooLong  int           // visits that were passed over, since one alone would not fit
}

// drawSample takes visits in a random order, for as long as they fit the time.
func (x *Experiment) drawSample(ctx context.Context) (s *realSample, err error) {
	baseline := x.Jobs[0].virtual()
	sc, w := baseline.Scenario.AsChromium(), baseline.Workload
	if len(w.Hosts) > 1 {
		return nil, fmt.Errorf("real Chromium visits one host, and the workload has %d: keep one with --set workload.host=%s", len(w.Hosts), w.Hosts[0])
	}
	s = &realSample{settings: sc.Clients.Sample()}
	if s.host, err = hostOf(sc.Origin.Mirror); err != nil {
		return nil, err
	}
	built := sc.Origin.Mirror == ""
	if !built {
		w = asServed(w, baseline.Site)
	}
	candidates, history, err := sample.Draw(w, sc.Seed, sample.Limits{Pages: s.settings.MaxPages, Think: s.settings.MaxThink})
	if err != nil {
		return nil, err
	}
	lengths, err := visitLengths(ctx, sc, sample.New(w, candidates, built))
	if err != nil {
		return nil, err
	}

	// Visits of like length are played together, so that few browsers wait for another.
	longestFirst := func(a, b sample.Visit) int { return cmp.Compare(lengths[b.Visitor], lengths[a.Visitor]) }
	estimate := func(visits ...sample.Visit) time.Duration {
		var each []time.Duration
		for _, v := range slices.SortedStableFunc(slices.Values(visits), longestFirst) {
			each = append(each, lengths[v.Visitor])
		}
		return realclient.Estimate(each, s.settings.AtOnce)
	}
	allowed := time.Duration(plannedShare*float64(s.settings.Within)) / time.Duration(len(x.Jobs))
	var visits []sample.Visit
	for _, v := range candidates {
		if wanted := s.settings.Visits; wanted > 0 && len(visits) == wanted {
			break
		} else if wanted == 0 && estimate(v) > allowed {
			s.tooLong++
			continue
		} else if wanted == 0 && estimate(append(visits, v)...) > allowed {
			break
		}
		visits = append(visits, v)
	}
	if len(visits) == 0 {
		return nil, fmt.Errorf("no visit can be played %d times within %v: raise clients.real_sample.within", len(x.Jobs), s.settings.Within)
	}
	slices.SortStableFunc(visits, longestFirst)
	s.Sample, s.history, s.estimate = sample.New(w, visits, built), history, estimate(visits...)
	return s, nil
}

// asServed gives w's objects the statuses and types that a mirror has for them, so
// that no visit goes to a page that the mirror lacks.
func asServed(w *workload.Workload, site *content.Site) *workload.Workload {
	served := *w
	served.Objects = slices.Clone(w.Objects)
	for i := range served.Objects {
		o, reply := &served.Objects[i], site.Answer(workload.ObjectID(i), 0)
		o.Status, o.ContentType = reply.Status, cmp.Or(reply.ContentType, o.ContentType)
	}
	return &served
}

// hostOf is the name by which the browser knows the site.
func hostOf(mirrorPath string) (string, error) {
	if mirrorPath == "" {
		return madeUpHost, nil
	}
	store, err := mirror.Open(mirrorPath)
	if err != nil {
		return "", err
	}
	defer store.Close()
	host := store.Host()
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if !chromium.CanName(host) {
		return madeUpHost, nil
	}
	return host, nil
}

// visitLengths simulates the visits one by one, and gives how long each visitor took.
func visitLengths(ctx context.Context, sc *scenario.Scenario, s *sample.Sample) (lengths, error) {
	starts := make([]time.Duration, len(s.Visits))
	for i := range starts {
		starts[i] = time.Duration(i) * apart
	}
	w := s.Workload(s.Site.Start, starts)
	site, err := source.Site(sc, w)
	if err != nil {
		return nil, err
	}
	found := lengths{}
	return found, sim.Run(ctx, sc, w, site, found, nil)
}

// apart is the time between the starts of visits that are not to share a link.
const apart = 24 * time.Hour

// lengths are of visits that begin at multiples of apart, by visitor.
type lengths map[string]time.Duration

func (l lengths) Record(e *event.Event) {
	if e.Kind == event.Page {
		l[e.Client] = e.End % apart
	}
}

// notes say how the sample differs from the log.
func (s *realSample) notes() []string {
	notes := []string{fmt.Sprintf("Real Chromium made %d visits of %d page views, drawn from the end of the workload, each with an empty cache. "+
		"Visits were cut to %d pages and think times to %v. Redirects, reloads, downloads and background requests were left out. "+
		"The %d requests before them warmed any predictor.",
		len(s.Visits), s.Views(), s.settings.MaxPages, s.settings.MaxThink, s.history.Requests)}
	if wanted := s.settings.Visits; wanted > len(s.Visits) {
		notes = append(notes, fmt.Sprintf("%d visits were asked for, but the later half of the workload has only %d visitors.", wanted, len(s.Visits)))
	}
	if s.tooLong > 0 {
		notes = append(notes, fmt.Sprintf("Visits passed over because each alone would have taken too long: %d.", s.tooLong))
	}
	if s.Grown > 0 {
		notes = append(notes, fmt.Sprintf("Pages and objects made larger than logged, to hold their markup: %d.", s.Grown))
	}
	return notes
}
