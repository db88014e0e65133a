//go:build integration

package integration

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/experiment/production"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// With a holdout of 0.1, the clients that teach uses are all hinted, and these are in the group that they are named for.
const hintedClient, heldClient = 20, 9

func (s surrogateProcess) reportView(client, ms int) {
	s.t.Helper()
	report := fmt.Sprintf(`{"kind":"foreground","source":"network","ms":%d}`, ms)
	req, _ := http.NewRequest(http.MethodPost, "http://"+s.addr+"/.prefetchlab/timing", strings.NewReader(report))
	req.Header.Set("X-Forwarded-For", fmt.Sprint("192.0.2.", client))
	resp, err := http.DefaultClient.Do(req)
	if err != nil || resp.Body.Close() != nil || resp.StatusCode != http.StatusNoContent {
		s.t.Fatal(resp, err)
	}
}

func holdoutResult(t *testing.T, files ...string) (r production.Result) {
	t.Helper()
	out, err := exec.Command(testkit.Binary(t), append([]string{"holdout", "--json"}, files...)...).Output()
	if err != nil || json.Unmarshal(out, &r) != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return r
}

// awaitWholeSave returns once a save of file that began after the call has ended. The first to end may have begun before.
func (s surrogateProcess) awaitWholeSave(file string) {
	for range 2 {
		before, _ := os.Stat(file)
		s.await("a save of "+file, func() bool {
			now, err := os.Stat(file)
			return err == nil && !now.ModTime().Equal(before.ModTime())
		})
	}
}

func TestAKilledSurrogateLosesOnlyWhatCameSinceItsLastSave(t *testing.T) {
	origin := httptest.NewServer(http.HandlerFunc(publicPage))
	defer origin.Close()
	model := filepath.Join(t.TempDir(), "model")
	start := func(saveEvery string) surrogateProcess {
		return startSurrogate(t, origin.URL, "--model", model, "--holdout", "0.1", "--save-every", saveEvery)
	}
	kill := func(s surrogateProcess) {
		_ = s.Process.Kill()
		_ = s.Wait()
	}
	s := start("50ms")
	s.teach()
	s.reportView(hintedClient, 300)
	s.reportView(heldClient, 700)
	s.await("the last request to end", func() bool { return s.metric(`prefetchlab_surrogate_response_seconds_count`) == 6 })
	s.awaitWholeSave(model)
	s.awaitWholeSave(model + ".holdout")
	kill(s)

	s = start("1h")
	s.reportView(heldClient, 5000) // which is never saved
	kill(s)

	s = start("50ms")
	if link := s.get(hintedClient, "/a.html").Get("Link"); link != "</b.html>; rel=prefetch" {
		t.Errorf("after two kills, Link is %q", link)
	}
	s.reportView(heldClient, 40)
	s.awaitWholeSave(model + ".holdout")
	kill(s)
	if r := holdoutResult(t, model+".holdout"); r.Hinted.PageMs != 300 || r.Holdout.PageMs != 740 || r.Holdout.Visitors != 1 || r.Hinted.Silent.Requests != 6 {
		t.Errorf("got %+v and %+v", r.Hinted, r.Holdout)
	}
}

func TestTheHoldoutsDashboardHasDataInPrometheus(t *testing.T) {
	origin := httptest.NewServer(http.HandlerFunc(publicPage))
	defer origin.Close()
	s := startSurrogate(t, origin.URL, "--holdout", "0.1")
	dir, addr := t.TempDir(), testkit.FreeAddr(t)
	config := fmt.Sprintf("{global: {scrape_interval: 1s}, scrape_configs: [{job_name: site, static_configs: [{targets: [%q]}]}]}", s.admin)
	if err := os.WriteFile(filepath.Join(dir, "prometheus.yml"), []byte(config), 0o644); err != nil {
		t.Fatal(err)
	}
	prometheus := exec.Command(testkit.Tool(t, "prometheus"), "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address="+addr)
	prometheus.Dir = dir
	testkit.Start(t, prometheus)
	eventually(t, "Prometheus to be ready", func() bool {
		resp, err := http.Get("http://" + addr + "/-/ready")
		return err == nil && resp.Body.Close() == nil && resp.StatusCode == http.StatusOK
	})
	lab := composeLab{shell: shell{T: t}, prometheus: "http://" + addr}
	awaitScrape := func(views float64) {
		eventually(t, "a scrape", func() bool {
			return slices.Equal(lab.query("sum(prefetchlab_surrogate_holdout_views_total)", false), []float64{views})
		})
	}
	awaitScrape(0)
	for client, ms := range map[int]int{hintedClient: 300, heldClient: 700} {
		s.get(client, "/a.html")
		s.reportView(client, ms)
	}
	awaitScrape(2)

	periods := strings.NewReplacer("$__rate_interval", "10m", "$__range", "1d")
	for i, expr := range dashboardQueries(t, "holdout.json") {
		var values []float64
		eventually(t, "both groups in "+expr, func() bool {
			values = lab.query(periods.Replace(expr), false)
			return len(values) >= 2
		})
		if slices.Sort(values); i == 0 && (math.Abs(values[0]-0.3) > 1e-9 || math.Abs(values[1]-0.7) > 1e-9) {
			t.Errorf("the mean page times are %v, want 0.3 and 0.7", values)
		}
	}

	exposition := string(s.metrics())
	lint := exec.Command(testkit.Tool(t, "promtool"), "check", "metrics")
	lint.Stdin = strings.NewReader(exposition)
	if out, err := lint.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
	manual, _ := os.ReadFile(filepath.Join(testkit.Root(), "docs", "metrics.md"))
	for _, name := range regexp.MustCompile(`# TYPE prefetchlab_surrogate_(holdout_\w+)`).FindAllStringSubmatch(exposition, -1) {
		if !strings.Contains(string(manual), "`"+name[1]+"`") {
			t.Errorf("docs/metrics.md lacks %s", name[1])
		}
	}
}
