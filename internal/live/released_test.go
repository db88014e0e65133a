package live

import (
	"context"
	"net"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/released"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
	"github.com/prefetchlab/prefetchlab/shaper"
)

// metricNames is a Registerer that notes each metric, and each of its labels.
// Unlike a scrape, it also sees a metric that has no series yet.
type metricNames []string

var metricDescription = regexp.MustCompile(`fqName: "(\w+)".*variableLabels: \{(.*)\}\}`)

func (m *metricNames) Register(c prometheus.Collector) error {
	descriptions := make(chan *prometheus.Desc, 100)
	c.Describe(descriptions)
	close(descriptions)
	for d := range descriptions {
		parts := metricDescription.FindStringSubmatch(d.String())
		*m = append(*m, parts[1])
		for label := range strings.FieldsFuncSeq(parts[2], func(r rune) bool { return r == ',' }) {
			*m = append(*m, parts[1]+"{"+label+"}")
		}
	}
	return nil
}

func (m *metricNames) MustRegister(collectors ...prometheus.Collector) {
	for _, c := range collectors {
		_ = m.Register(c) // it never fails
	}
}

func (*metricNames) Unregister(prometheus.Collector) bool { return false }

// TestReleasedMetrics makes every role, and stops it at once.
func TestReleasedMetrics(t *testing.T) {
	var names metricNames
	stopped, stop := context.WithCancel(t.Context())
	stop()
	for text, roles := range map[string][]Role{
		"dynamic: {site: news}\nsurrogate: {predictor: dg, esi: true, cache: 1MB}": {Origin, Surrogate, Clients},
		"dynamic: {site: news}\nproxies: [{cache: 1MB, esi: true}]":                {Proxy},
		"proxies: [{cache: 1MB, predictor: dg, prefetch: true}]":                   {Proxy},
		"crowd: {files: [{size: 1kB}], users: [{rate: 1, duration: 1s}]}":          {Surrogate},
	} {
		sets := []string{"workload.generate.visitors=1"}
		if strings.HasPrefix(text, "crowd") {
			sets = []string{"workload=null"}
		}
		sc := lastRun(t, text, sets...)
		w, site, err := source.Load(t.Context(), sc, source.Options{})
		if err != nil {
			t.Fatal(err)
		}
		s := roleConfig{
			scenario: sc, workload: w, site: site, clock: tracetime.New(w.Start, time.Now().Add(time.Hour), 1),
			upstream: testkit.FreeAddr(t), events: new(sharedSink), registry: &names,
		}
		for _, role := range roles {
			p := mustBuild(t, s, role)
			_ = p.run(stopped, loopback(t)) // it may say that it was stopped
			if err := p.close(); err != nil {
				t.Error(err)
			}
		}
	}

	dialer, err := shaper.NewDialer(shaper.Config{})
	if err != nil {
		t.Fatal(err)
	}
	relay := shaper.Relay{Dialer: dialer, Upstream: testkit.FreeAddr(t), Registry: &names}
	_ = relay.Serve(stopped, loopback(t)) // likewise

	supervisor, err := Open(Options{Registry: &names})
	if err != nil {
		t.Fatal(err)
	}
	supervisor.Close(t.Context(), nil)
	released.Names(t, "metrics", names)
}

func loopback(t *testing.T) net.Listener {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	return l
}
