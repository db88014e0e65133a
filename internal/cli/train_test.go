package cli

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/surrogate"
)

// trainOnVisits trains on 30 visitors who go from /a.html to /b.html, of whom
// the last two also see /rare.html between.
func trainOnVisits(t *testing.T, args string) (status int, output string) {
	var log, out strings.Builder
	for i := range 30 {
		pages := []string{"a", "b"}
		if i >= 28 {
			pages = []string{"a", "rare", "b"}
		}
		for j, page := range pages {
			fmt.Fprintf(&log, "192.0.2.%d - - [01/Jul/2020:00:%02d:%d0 +0000] \"GET /%s.html HTTP/1.1\" 200 5000\n", i, i, j, page)
		}
	}
	status = Execute(t.Context(), strings.Fields("train - "+args), strings.NewReader(log.String()), &out, &out)
	return status, out.String()
}

func TestATrainedModelHintsAURLOnceTheSurrogateHasSeenItAnswered(t *testing.T) {
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Cache-Control", "max-age=600")
		_, _ = io.WriteString(w, "<!doctype html>")
	}))
	defer origin.Close()
	for _, name := range []string{"budget", "dg", "ppm", "ddg"} {
		cfg := surrogate.Config{Settings: scenario.Default().Surrogate, MinClients: 3, Model: filepath.Join(t.TempDir(), "site.model")}
		if status, output := trainOnVisits(t, "--predictor "+name+" --out "+cfg.Model); status != exitDone || !strings.Contains(output, "62 requests for 3 URLs, of which a surrogate may hint 2") {
			t.Fatalf("%s: status %d, and %s", name, status, output)
		}
		cfg.Settings.Predictor.Name = name
		cfg.Upstream, _ = url.Parse(origin.URL)
		s, err := surrogate.New(cfg)
		if err != nil {
			t.Fatal(err)
		}
		get := func(client, path string) *httptest.ResponseRecorder {
			request, response := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
			request.RemoteAddr = client + ":1"
			s.ServeHTTP(response, request)
			return response
		}
		if early := get("192.0.2.1", "/a.html").Header()["Link"]; early != nil {
			t.Errorf("%s: %q went out, though only a log had shown that URL", name, early)
		}
		get("192.0.2.1", "/b.html")
		response := get("192.0.2.2", "/a.html")
		if err := s.Close(); err != nil || response.Header().Get("Link") != "</b.html>; rel=prefetch" {
			t.Errorf("%s: Link is %q; closing gave %v", name, response.Header().Get("Link"), err)
		}
	}
}

func TestTrainRefusesBadInput(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("old", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for args, want := range map[string]string{
		"":                            "name the model's file with --out",
		"--out old":                   "add --force",
		"--out absent/m":              "there is no folder absent",
		"--out m --predictor oracle":  "only in a scenario",
		"--out m --predictor guess":   `unknown predictor "guess"`,
		"--out m --param window=4":    `unknown parameter "window"`,
		"--out m --param rate=fast":   "a rate such as",
		"--out m --min-clients 0":     "from 1 to 1000",
		"--out m --set workload.to=x": "workload.to",
	} {
		if status, output := trainOnVisits(t, args); status != exitBadInput || !strings.Contains(output, want) {
			t.Errorf("%s: status %d, and %s", args, status, output)
		}
	}
}
