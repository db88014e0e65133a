package cli

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// always hints one URL with every response.
type always struct{ url string }

func (p *always) PrefetchInit(env predictor.Env) error {
	p.url = env.String("url", "/", "what to hint")
	return nil
}

func (p *always) GetHints(a predictor.Access) []predictor.Hint {
	if !a.Page {
		return nil
	}
	return []predictor.Hint{{URL: p.url, Probability: 1}}
}

func (*always) UpdateStats(predictor.Access) {}

func init() { predictor.Register("always", func() predictor.Predictor { return new(always) }) }

func TestRunAndCheckSayWhereHintsWereLost(t *testing.T) {
	log := filepath.Join(testkit.Root(), "examples", "quickstart.log")
	for url, want := range map[string]struct{ answer, cause string }{
		"https://elsewhere.example/": {"Nothing was prefetched", "because the URL is on another site"},
		"/logout":                    {"Nothing was prefetched", "because the URL looks like an action"},
	} {
		for command, wantStatus := range map[string]int{"run": exitDone, "check": exitFailed} {
			args := []string{command, "--trace", log, "--set", "surrogate.predictor={name: always, url: " + url + "}"}
			if command == "run" {
				args = append(args, "--out", t.TempDir())
			}
			var out, errs bytes.Buffer
			status := Execute(t.Context(), args, nil, &out, &errs)
			said := strings.Join(strings.Fields(out.String()), " ")
			if status != wantStatus || !strings.Contains(said, want.cause) || command == "run" && !strings.Contains(said, want.answer) {
				t.Errorf("%s with hints for %s exits with %d:\n%s%s", command, url, status, &out, &errs)
			}
		}
	}
}
