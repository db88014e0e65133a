package cli

import (
	"context"
	"io"
	"strings"
	"testing"
)

func TestSurrogateRefusesBadFlagsBeforeItListens(t *testing.T) {
	const upstream = "--upstream http://127.0.0.1:1 "
	for args, want := range map[string]string{
		"":                                                     "name the origin with --upstream",
		"--upstream http://127.0.0.1:1/app":                    "a host and an optional port",
		upstream + "--host a/b":                                `--host "a/b"`,
		upstream + "--deny (":                                  "--deny: error parsing regexp",
		upstream + "--trust everyone":                          `--trust "everyone"`,
		upstream + "--min-clients 0":                           "from 1 to 1000",
		upstream + "--max-hints -1":                            "cannot be negative",
		upstream + "--hints push":                              "choose from link, rules",
		upstream + "--predictor guess":                         `unknown predictor "guess"`,
		upstream + "--param depth=1":                           `unknown parameter "depth"`,
		upstream + "--tls-cert cert.pem":                       "go together",
		upstream + "--tls-cert a --tls-key b":                  "--tls-cert a with --tls-key b",
		upstream + "--cache-policy belady":                     "requests to come",
		upstream + "--scenario missing.yaml":                   "missing.yaml",
		upstream + "--scenario ../../examples/predictors.yaml": "can serve only one",
		upstream + "--scenario s.yaml --early-hints":           "--early-hints cannot go with --scenario",
		upstream + "--predictor none --model m":                "there is no predictor",
	} {
		ended, end := context.WithCancel(t.Context())
		end() // should it start after all
		var stderr strings.Builder
		if status := Execute(ended, strings.Fields("surrogate "+args), nil, io.Discard, &stderr); status != exitBadInput || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s: status %d, and %s", args, status, &stderr)
		}
	}
}
