//go:build integration

package integration

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func TestPrometheusConfigAndRules(t *testing.T) {
	s := shell{T: t, dir: filepath.Join(testkit.Root(), "deploy", "prometheus")}
	s.must("promtool", "check", "config", "prometheus.yml")
	s.must("promtool", "test", "rules", "rules_test.yml")
}

// query gives the numbers that an expression has had in the last five minutes, or has now.
func (l composeLab) query(expr string, past bool) (values []float64) {
	l.Helper()
	path, form := "/api/v1/query", url.Values{"query": {expr}}
	if now := time.Now().Unix(); past {
		path, form["start"], form["end"], form["step"] = path+"_range", []string{fmt.Sprint(now - 300)}, []string{fmt.Sprint(now)}, []string{"1"}
	}
	resp, err := http.PostForm(l.prometheus+path, form)
	if err != nil {
		l.Fatal(err)
	}
	defer resp.Body.Close()
	var answer struct {
		Error string
		Data  struct {
			Result []struct {
				Value  [2]any
				Values [][2]any
			}
		}
	}
	if err := json.NewDecoder(resp.Body).Decode(&answer); err != nil || answer.Error != "" {
		l.Fatalf("%s: %v %s", expr, err, answer.Error)
	}
	for _, series := range answer.Data.Result {
		for _, sample := range append(series.Values, series.Value) {
			if v, err := strconv.ParseFloat(fmt.Sprint(sample[1]), 64); err == nil && !math.IsNaN(v) {
				values = append(values, v)
			}
		}
	}
	return values
}

// awaitTotals returns once Prometheus has the result's figures, and no others under their names.
func (l composeLab) awaitTotals(r analyze.Result) {
	l.Helper()
	label := regexp.MustCompile(`experiment="[^"]+"`).FindString(strings.Join(r.Notes, " "))
	want := map[string]float64{"count(count by (run) (prefetchlab_clients_requests_total{" + label + "}))": float64(len(r.Runs))}
	for _, run := range r.Runs {
		totals := map[string]int{
			`clients_requests_total{`:                       run.Requests,
			`clients_requests_total{result="prefetch_hit",`: run.PrefetchHits,
			`clients_received_bytes_total{`:                 int(run.Bytes),
			`surrogate_requests_total{`:                     run.ServerRequests,
		}
		if len(run.Proxies) > 0 {
			totals[`proxy_requests_total{`] = run.Proxies[0].Requests
		}
		for series, total := range totals {
			want[fmt.Sprintf("sum(prefetchlab_%srun=%q})", series, run.Name)] = float64(total)
		}
		if run.Prefetches > 0 {
			want[fmt.Sprintf("run:prefetchlab_precision:ratio{run=%q}", run.Name)] = float64(run.Precision)
			want[fmt.Sprintf("run:prefetchlab_recall:ratio{run=%q}", run.Name)] = float64(run.Recall)
		}
	}
	for expr, value := range want {
		eventually(l.T, fmt.Sprintf("%s to be %v", expr, value), func() bool { return slices.Equal(l.query(expr, false), []float64{value}) })
	}
}

func checkPrometheus(l composeLab, r analyze.Result) {
	l.awaitTotals(r)
	for _, expr := range dashboardQueries(l.T, "prefetchlab.json") {
		if len(l.query(strings.ReplaceAll(expr, "$run", ".+"), true)) == 0 {
			l.Errorf("the dashboard's %s has no data", expr)
		}
	}
	checkExposition(l)
}

func dashboardQueries(t *testing.T, file string) (exprs []string) {
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	text, err := os.ReadFile(filepath.Join(testkit.Root(), "deploy", "grafana", "dashboards", file))
	if err := errors.Join(err, json.Unmarshal(text, &dashboard)); err != nil || len(dashboard.Panels) == 0 {
		t.Fatalf("%d panels: %v", len(dashboard.Panels), err)
	}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			exprs = append(exprs, target.Expr)
		}
	}
	return exprs
}

// checkExposition has promtool lint what each role exports, all of which the manual must list.
func checkExposition(l composeLab) {
	manual, err := os.ReadFile(filepath.Join(testkit.Root(), "docs", "metrics.md"))
	if err != nil {
		l.Fatal(err)
	}
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: time.Minute}
	for _, role := range []string{"origin", "surrogate", "proxy", "clients"} {
		ip := l.must("docker", "inspect", "-f", "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}", l.compose("ps", "-q", role))
		resp, err := client.Get("http://" + ip + ":9100/metrics")
		if err != nil {
			l.Fatal(err)
		}
		var text strings.Builder
		lint := l.command("promtool", "check", "metrics")
		lint.Stdin = io.TeeReader(resp.Body, &text)
		if out, err := lint.CombinedOutput(); err != nil {
			l.Errorf("%s: %v\n%s", role, err, out)
		}
		resp.Body.Close()
		for _, name := range regexp.MustCompile(`# TYPE prefetchlab_`+role+`_(\w+)`).FindAllStringSubmatch(text.String(), -1) {
			if !strings.Contains(string(manual), "`"+name[1]+"`") {
				l.Errorf("docs/metrics.md lacks the %s's %s", role, name[1])
			}
		}
	}
}
